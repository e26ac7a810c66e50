/* A fixed delay for one channel, a block at a time. */
#ifndef DSP_DELAY_H
#define DSP_DELAY_H

#include "dsp/sinc.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint32_t whole, mask, now;
    float *ring;           /* twice over, so that any stretch is in one piece */
    int count;             /* of taps: 1 unless there is a fraction */
    float taps[SINC_TAPS]; /* last first */
} Delay;

/* Whether so many frames need an interpolator, and so must be SINC_REACH - 1 or more. */
static inline bool delay_is_fractional(double frames)
{
    return fabs(frames - round(frames)) > 1e-4;
}

/* False if memory runs out. Free `ring` afterwards. */
bool delay_init(Delay *delay, double frames, float gain);

/* The rest is real-time safe. */
void delay_clear(Delay *delay);

/* In place. */
void delay_run(Delay *delay, float *block);

/* Only the whole frames, and not the taps. Returns the block, and the one before lies before it. */
const float *delay_shift(Delay *delay, const float *block);

/* One block through a short filter. `input` reaches back `count` - 1 frames. */
void filter_block(const float *taps, int count, const float *input, float *output);

#endif
