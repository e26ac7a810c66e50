/* Plays an engine by itself, with no renderer round it, for trials and measurements. */
#ifndef TUNING_REHEARSAL_H
#define TUNING_REHEARSAL_H

#include "tuning/design.h"

typedef struct Rehearsal Rehearsal;

typedef enum {
    SIGNAL_NOISE,   /* white, at -25 dB, and other for each source */
    SIGNAL_IMPULSE, /* 1 at frame 0 */
} Signal;

/* What one voice of each of the first `count` sources does in a block. Each source after the first
   stands a further 137.5 degrees round the reference point. */
typedef struct {
    uint32_t count, type;
    WfsPose start, end;
} Cue;

/* `speakers` must outlive it. It starts with noise, at frame 0. */
Rehearsal *rehearsal_new(const Design *design, const uint32_t *speakers, uint32_t count,
                         WfsError *error);
void rehearsal_free(Rehearsal *rehearsal);

/* Resets the engine. The next block starts at `frame`, a multiple of WFS_BLOCK. */
void rehearsal_rewind(Rehearsal *rehearsal, Signal signal, int64_t frame);
/* Allocates nothing. Returns a block for each speaker in turn. */
const float *rehearsal_step(Rehearsal *rehearsal, Cue cue);
/* How far back, in frames, the engine has asked for input. */
uint32_t rehearsal_reach(const Rehearsal *rehearsal);

/* Block `n` of a tour in four legs of `length` blocks: from outside through a speaker, through the
   centre, far off, and a plane wave that turns. Each leg fades in and out. */
Cue rehearsal_tour(const Design *design, int n, int length);

#endif
