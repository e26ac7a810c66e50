/* The output stage for one share of the speakers: crossover, common EQ, and each one's trim, delay
   and FIR filter. All come out equally late. */
#ifndef RENDERER_CHAIN_H
#define RENDERER_CHAIN_H

#include "tuning/tuning.h"

typedef struct Chain Chain;

/* It keeps nothing of its arguments. */
Chain *chain_new(const Room *room, const Tuning *tuning, const uint32_t *speakers, uint32_t count);
void chain_free(Chain *chain);

/* Real-time safe. `blocks` has one for each speaker in turn. */
void chain_run(Chain *chain, float *blocks);
void chain_reset(Chain *chain);

#endif
