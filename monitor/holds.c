#include "holds.h"

#include "base/memory.h"
#include "base/process.h"
#include "stage/ramp.h"
#include "wire/messages.h"

#include <stdlib.h>
#include <string.h>

static const double hold_seconds = 2;
static const double almost = 0.998; /* reports are rounded to 0.01 dB */

typedef struct {
    double peak, since;
    bool clipped;
} Hold;

struct Holds {
    const Room *room;
    size_t count;
    double *peaks;
    Hold each[];
};

Holds *holds_new(const Room *room)
{
    const size_t count = room->view.speaker_count + room->view.source_count;
    Holds *holds = memory_new(1, sizeof *holds + count * sizeof(Hold));
    *holds = (Holds){room, count, memory_new(count, sizeof(double))};
    return holds;
}

void holds_free(Holds *holds)
{
    if (holds)
        free(holds->peaks);
    free(holds);
}

void holds_follow(Holds *holds, const Survey *survey)
{
    const double now = process_seconds();
    const double ceiling = gain_from_db(holds->room->ceiling_db);
    survey_peaks(survey, holds->peaks);
    for (size_t i = 0; i < holds->count; ++i) {
        Hold *hold = &holds->each[i];
        const double peak = holds->peaks[i];
        hold->clipped =
            hold->clipped || peak >= almost * (i < holds->room->view.speaker_count ? ceiling : 1);
        if (peak >= hold->peak || now > hold->since + hold_seconds)
            *hold = (Hold){peak, now, hold->clipped};
    }
}

void holds_clear(Holds *holds)
{
    memset(holds->each, 0, holds->count * sizeof(Hold));
}

static void annotate(const Hold *hold, const Hold *end, const cJSON *list)
{
    for (cJSON *item = list ? list->child : NULL; item && hold < end; item = item->next, ++hold) {
        report_add(item, "hold_db", gain_to_db(hold->peak), 1);
        cJSON_AddBoolToObject(item, "clipped", hold->clipped);
    }
}

void holds_annotate(const Holds *holds, cJSON *state)
{
    const Hold *inputs = holds->each + holds->room->view.speaker_count;
    annotate(holds->each, inputs, cJSON_GetObjectItemCaseSensitive(state, "speakers"));
    annotate(inputs, holds->each + holds->count,
             cJSON_GetObjectItemCaseSensitive(state, "sources"));
}
