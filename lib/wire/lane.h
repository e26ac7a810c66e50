/* A lane of the master's shared memory, for a client that outlives masters. One thread finds each
   new master, and the audio thread changes over to it. */
#ifndef WIRE_LANE_H
#define WIRE_LANE_H

#include <wfs/control.h>

#include <stdatomic.h>

typedef struct {
    const char *name;
    WfsControl controls[2];      /* each master takes the other */
    atomic_uint opened, adopted; /* counts of masters, by the two threads */
} Lane;

/* `name` must outlive it. It has no master yet. */
void lane_init(Lane *lane, const char *name);
void lane_close(Lane *lane);

/* Now and then. Returns 0 if there is a master, or else what wfs_control_open() said. */
int lane_tend(Lane *lane);

/* The rest is for the audio thread. A master's lane that it has not taken up yet, or NULL. */
WfsControl *lane_offered(Lane *lane);
/* Takes that one up, and lets go of the last. */
void lane_adopt(Lane *lane);
/* NULL before the first. */
WfsControl *lane_control(Lane *lane);

#endif
