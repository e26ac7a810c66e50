/* The mathematics that the `wfs` and `reference` engines share: from a voice's pose to its images.

   A source near the speakers is played as two images, one a little behind them and one a little in
   front, both in its direction from the reference point. Each is made right in level and time at
   that point, so that they can be cross-faded. */
#ifndef DSP_MODEL_H
#define DSP_MODEL_H

#include "dsp/drive.h"
#include "dsp/prefilter.h"

enum { MODEL_CROSSING, MODEL_TAPER, MODEL_ALIASING, MODEL_PARAM_COUNT };

/* The first entries of an engine's table of parameters. */
#define MODEL_PARAMS                                                                               \
    {"crossing",   "how far either side of the speakers a source is cross-faded",                  \
     "m",          .minimum = 0.1,                                                                 \
     .maximum = 2, .initial = 0.5},                                                                \
        {"taper", "the length of the tapers at ends, gaps and corners", "m", .maximum = 10,        \
         .initial = 1.1},                                                                          \
    {                                                                                              \
        "aliasing_frequency", "where the pre-filter goes flat; 0 takes the layout's", "Hz",        \
            .maximum = 20000                                                                       \
    }

typedef struct {
    const WfsRoom *room;
    Array array;
    Prefilter filters[IMAGE_KINDS];
    double frames_per_metre;
    /* Frames to add to every delay. It leaves MODEL_HEADROOM beyond what the filters look ahead. */
    int32_t latency;
    /* The most that a speaker's delay is, either way, from its image's travel, in frames. */
    int32_t spread;
    struct ModelMap *map;
} Model;

enum { MODEL_HEADROOM = 2 * WFS_BLOCK };

/* Fills `info` too. False if memory runs out. Call model_close() either way. */
bool model_open(Model *model, const WfsRoom *room, const WfsValue *values, WfsEngineInfo *info);
void model_close(Model *model);

/* Real-time safe. Both images are continuous in the pose, even while their gain is 0. */
void model_images(const Model *model, const WfsVoice *voice, const WfsPose *pose,
                  Image images[IMAGE_KINDS]);

/* Whether all the input that any speaker could play in this block is zero. */
bool model_is_silent(const Model *model, const WfsVoice *voice, const Image *start,
                     const Image *end);

#endif
