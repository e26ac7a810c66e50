/* The master. Its audio thread only makes the sync signal and counts frames. One other thread takes
   in control, and publishes an update each time the count passes a multiple of the interval. */
#ifndef MASTER_MASTER_H
#define MASTER_MASTER_H

#include "room/room.h"

/* Runs until a signal comes. Its clock starts at `first_frame`, unless `memory_file` holds what an
   earlier master left. That is a descriptor, or -1. */
bool master_run(const Room *room, uint64_t first_frame, int memory_file, WfsError *error);

#endif
