/* Plays an engine by itself, with no renderer round it, for trials and measurements. */
#ifndef TUNING_REHEARSAL_H
#define TUNING_REHEARSAL_H

#include "tuning/design.h"

typedef struct Rehearsal Rehearsal;

/* What one voice of each of the first `count` sources does in a block. Each source after the first
   stands a further 137.5 degrees round the reference point. */
typedef struct {
    uint32_t count, type;
    WfsPose start, end;
} Cue;

/* For `speakers`, NULL stands for the first `count`. It starts at frame 0. The input is white noise
 * at -25 dB, and other for each source. */
Rehearsal *rehearsal_new(const Design *design, const uint32_t *speakers, uint32_t count,
                         WfsError *error);
void rehearsal_free(Rehearsal *rehearsal);

/* Resets the engine. The next block starts at `frame`, a multiple of WFS_BLOCK. */
void rehearsal_rewind(Rehearsal *rehearsal, int64_t frame);
/* Allocates nothing, and leaves the engine's `work` undone. Returns a block for each speaker in
 * turn. */
const float *rehearsal_process(Rehearsal *rehearsal, Cue cue);
void rehearsal_work(Rehearsal *rehearsal);

/* Both. */
const float *rehearsal_step(Rehearsal *rehearsal, Cue cue);
/* Each speaker's response to an impulse from a source at rest: `length` frames of each in turn, in
   whole blocks. Sound that is on time reaches the reference point at frame `arrival`, and the
   fraction that is returned. */
double rehearsal_respond(Rehearsal *rehearsal, uint32_t type, WfsPose pose, size_t arrival,
                         size_t length, float *responses);

/* Block `n` of a tour. At 20 m/s it goes through a speaker, through the centre and far off; then a
   plane wave turns; and then a point strolls behind the speakers. Each leg fades in and out. */
enum { REHEARSAL_TOUR = 640 };
Cue rehearsal_tour(const Design *design, int n);

#endif
