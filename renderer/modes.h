/* The two back ends of a renderer. */
#ifndef RENDERER_MODES_H
#define RENDERER_MODES_H

#include "room/room.h"

/* As a JACK client that listens to the master, until a signal comes. */
bool run_live(const Room *room, const RoomRenderer *part, WfsError *error);

/* From a scene to a file, with a master of its own, `period` frames at a time. */
bool run_offline(const Room *room, const RoomRenderer *part, const char *scene_file,
                 const char *output_file, uint32_t period, WfsError *error);

#endif
