/* The last step before a speaker: master gain, then a limiter that nothing gets past. It leaves a
   signal under the ceiling untouched, so renderers still agree. Real-time safe. */
#ifndef RENDERER_OUTPUT_H
#define RENDERER_OUTPUT_H

#include "dsp/meter.h"
#include "dsp/tail.h"

#include <stdbool.h>

typedef struct {
    float reduction; /* 1 less the limiter's gain */
    Tail tail;
    Meter meter;
} Output;

typedef struct {
    float ceiling;
    float release; /* what is left of the reduction after a frame */
} OutputLimits;

typedef enum {
    OUTPUT_CLEAN,
    OUTPUT_LIMITED,
    OUTPUT_BROKEN, /* the block was not finite, and has been replaced */
} OutputResult;

OutputLimits output_limits(double ceiling_db, uint32_t sample_rate);

/* Works on one block in place, with a gain that goes from `from` to `to`. */
OutputResult output_process(Output *output, const OutputLimits *limits, float from, float to,
                            float *samples);

/* Fills a block with the decay from the last sample to silence. */
void output_decay(Output *output, float *samples);

#endif
