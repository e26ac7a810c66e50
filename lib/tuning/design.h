/* The room's engine, opened on the speakers that are not disabled. A disabled speaker's length of
   array goes to its neighbours, and a longer run of them is a gap. */
#ifndef TUNING_DESIGN_H
#define TUNING_DESIGN_H

#include "tuning/tuning.h"

typedef struct {
    WfsRoom view; /* what the engine sees; first, so that its `distance` can find the rest */
    const Room *room;
    const WfsEngineApi *api;
    void *object;
    WfsEngineInfo info;
    double radius; /* to the furthest speaker of the array */
    uint32_t subwoofer_count;
    uint32_t lead; /* frames by which the furthest of those must play early */
} Design;

/* The room must outlive it, and the tuning need not. */
Design *design_open(const Room *room, const Tuning *tuning, WfsError *error);
/* The same, with the tuning that the room's files have. */
Design *design_open_own(const Room *room, WfsError *error);
void design_close(Design *design);

/* An instance, which the API destroys. `speakers` must outlive it. */
void *design_create(const Design *design, const uint32_t *speakers, uint32_t count,
                    WfsError *error);

/* Frames up to the output stage. `control` is as for room_latency(). */
uint32_t design_latency(const Design *design, uint32_t control);

#endif
