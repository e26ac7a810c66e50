/* Takes a player's commands to the master through shared memory. When the master is replaced, it
   finds the new one and tells it what it missed. */
#ifndef SCENE_COURIER_H
#define SCENE_COURIER_H

#include "room/room.h"

#include <wfs/control.h>

typedef struct Courier Courier;

Courier *courier_open(const Room *room, WfsError *error);
void courier_close(Courier *courier);

/* From the main thread, now and then. Returns whether there is a master. */
bool courier_tend(Courier *courier);

/* Real-time safe. Call it first in each cycle: it returns the master's time. */
uint64_t courier_begin(Courier *courier);

/* Real-time safe. A command that cannot go now goes later, unless one of its kind overtakes it. */
void courier_send(Courier *courier, const WfsCommand *command);

#endif
