/* An example layout: an arc of speakers round the origin that is open at the back, with a subwoofer
   in front. docs/tutorial.md builds it.

     cc -O2 -shared -fPIC $(pkg-config --cflags wfscluster) horseshoe.c -lm -o horseshoe.so */
#include <wfs/layout.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* These are the keys of [layout]. The host reads them, and checks their ranges. */
enum { SPEAKERS, RADIUS, SPAN, SUBWOOFER, PARAM_COUNT };

static const WfsParam params[PARAM_COUNT] = {
    [SPEAKERS] = {"speakers", "how many are on the arc", .type = WFS_PARAM_INTEGER, .minimum = 4,
                  .maximum = 1024, .initial = 64},
    [RADIUS] = {"radius", "of the arc", "m", .minimum = 0.5, .maximum = 50, .initial = 2},
    [SPAN] = {"span", "from its left end to its right", "degrees", .minimum = 30, .maximum = 330,
              .initial = 240},
    [SUBWOOFER] = {"subwoofer", "whether there is one", .type = WFS_PARAM_SWITCH},
};

static const double narrowest = 0.04; /* metres that a cabinet takes */

/* Whatever is left at 0 the host works out: the channel, and the length of array that it stands
 * for. */
static WfsSpeaker on_arc(double azimuth, double radius)
{
    const double angle = azimuth * acos(-1) / 180;
    return (WfsSpeaker){
        .position = {-radius * sin(angle), radius * cos(angle), 0},
        .normal = {sin(angle), -cos(angle), 0},     /* into the room */
        .renderer = azimuth > 0 ? "left" : "right", /* a room file can split them otherwise */
    };
}

/* What it returns is kept until the room closes, and `info` may point into it. */
static void *open_layout(const WfsHost *host, const WfsValue *values, WfsLayoutInfo *info,
                         WfsError *error)
{
    (void)host;
    const uint32_t count = (uint32_t)values[SPEAKERS].number;
    const double radius = values[RADIUS].number;
    const double span = values[SPAN].number;

    /* An error is for an operator: say what is wrong, and what to do. The host adds the file and
     * line. */
    const double pitch = radius * span * acos(-1) / 180 / (count - 1);
    if (pitch < narrowest) {
        snprintf(error->message, sizeof error->message,
                 "the speakers would be %.0f mm apart; use fewer, or a larger radius",
                 1000 * pitch);
        return NULL;
    }

    /* They are numbered in this order. If that is not the order along the array, set `info->order`.
     */
    WfsSpeaker *speakers = calloc(count + 1, sizeof *speakers);
    if (!speakers)
        return NULL;
    for (uint32_t i = 0; i < count; ++i)
        speakers[i] = on_arc(span / 2 - span * i / (count - 1), radius);

    /* The host gives it the crossover, and no engine has to know of it. */
    speakers[count] = on_arc(0, radius + 0.5);
    speakers[count].role = WFS_SPEAKER_SUBWOOFER;

    info->speakers = speakers;
    info->speaker_count = count + (values[SUBWOOFER].number != 0);
    /* Level and time are exact at `reference`, which is left at the origin. A ring would set
     * WFS_LAYOUT_CLOSED too. */
    info->flags = WFS_LAYOUT_REFERENCE;
    return speakers;
}

/* With no `distance`, the host takes the line through the speakers as the edge of the room. */
static const WfsLayoutApi api = {sizeof api, open_layout, free, NULL};

/* The one symbol that the host looks for. */
const WfsPlugin wfs_plugin = {
    .size = sizeof wfs_plugin,
    .abi = WFS_ABI_VERSION,
    .kind = WFS_PLUGIN_LAYOUT,
    .name = "horseshoe",
    .summary = "an arc that is open at the back",
    .param_count = PARAM_COUNT,
    .params = params,
    .api = &api,
};
