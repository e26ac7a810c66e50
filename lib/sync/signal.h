/* The sync signal: six sine tones whose phases give every sample a timestamp modulo 2^20.

   Tone i repeats every 2^bits samples and no sooner. The first tone's phase gives the timestamp's
   lowest bits. Once those are known, each further tone's phase gives the next three or four. */
#ifndef SYNC_SIGNAL_H
#define SYNC_SIGNAL_H

#include <stddef.h>
#include <stdint.h>

enum { SYNC_BITS = 20, SYNC_TONES = 6 };
#define SYNC_PERIOD (UINT32_C(1) << SYNC_BITS)
#define SYNC_MASK (SYNC_PERIOD - 1)
#define SYNC_AMPLITUDE 0.125F /* of each tone */

typedef struct {
    uint32_t cycles; /* in SYNC_PERIOD samples */
    unsigned bits;
} SyncTone;

extern const SyncTone sync_tones[SYNC_TONES];

typedef struct SyncGenerator SyncGenerator;

SyncGenerator *sync_generator_new(void);
void sync_generator_free(SyncGenerator *generator);

/* Real-time safe. Sample t is SYNC_AMPLITUDE times the sum of sin(2 pi cycles t / 2^20). */
void sync_generate(const SyncGenerator *generator, uint32_t first, float *samples, size_t count);

/* a - b for timestamps, in the range -2^19 to 2^19 - 1. */
static inline int32_t sync_difference(uint32_t a, uint32_t b)
{
    return (int32_t)((a - b + SYNC_PERIOD / 2) & SYNC_MASK) - (int32_t)(SYNC_PERIOD / 2);
}

#endif
