/* The master's side of the shared memory in wfs/control.h. Clients can write to all of it, so
   nothing read from it is trusted. */
#ifndef MASTER_LANES_H
#define MASTER_LANES_H

#include "desk.h"

typedef struct Lanes Lanes;

/* Fails if another master has the name. */
Lanes *lanes_open(const Room *room, uint64_t now, WfsError *error);
void lanes_close(Lanes *lanes);

/* Real-time safe. */
void lanes_set_now(Lanes *lanes, uint64_t now, bool freewheeling);

/* Applies the commands for times before `end`. */
void lanes_drain(Lanes *lanes, Desk *desk, uint64_t end);

#endif
