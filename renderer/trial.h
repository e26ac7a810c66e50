/* Tries an engine in a process of its own, before a renderer that is playing takes it in. One that
   crashes, hangs or puts out NaN there would have done so on every renderer at once. */
#ifndef RENDERER_TRIAL_H
#define RENDERER_TRIAL_H

#include "room/room.h"

/* Runs `wfsrender --trial`, and waits for it. */
bool trial_pass(const Room *room, const RoomRenderer *part, const Wish *wish, WfsError *error);
/* What that does: it plays a moment of noise from some places. */
bool trial_run(const Room *room, const RoomRenderer *part, WfsError *error);

#endif
