/* Takes a new setup from another thread, and fades over to it at the time that the master gives.
   The new one first plays unheard, so that its filters are full. Real-time safe. */
#ifndef RENDERER_CHANGEOVER_H
#define RENDERER_CHANGEOVER_H

#include "setup.h"

#include "stage/update.h"

#include <stdatomic.h>

typedef struct {
    Setup *current, *next;
    bool running;      /* towards `next` */
    int32_t countdown; /* frames to the start of the fade */
    _Atomic(Setup *) offered, spent;
    atomic_bool withdrawn;
} Changeover;

/* From one other thread. After an offer, it must take a spent setup before it makes another: that
   is the old one, or the new one if it was withdrawn in time. */
void changeover_offer(Changeover *changeover, Setup *setup);
void changeover_withdraw(Changeover *changeover);
Setup *changeover_take_spent(Changeover *changeover);

/* Between slices. Returns whether the current setup has changed. */
bool changeover_settle(Changeover *changeover, bool audible);
/* `timestamp` is that of the block that goes out next, on a renderer with no padding. */
void changeover_heed(Changeover *changeover, const Update *newest, uint32_t timestamp);

typedef enum { NEXT_RESTS, NEXT_JOINS, NEXT_PLAYS } NextState;

/* Moves on by a block, and gives the next setup's share at its start and end. */
NextState changeover_step(Changeover *changeover, float fade[2]);

#endif
