/* The steps of room_open(), in order. */
#ifndef ROOM_PARTS_H
#define ROOM_PARTS_H

#include "room/room.h"

/* geometry.c: opens the layout, checks its speakers, and works out what it left open. */
bool room_build_geometry(Room *room, WfsError *error);

/* split.c: gives every speaker a renderer and a channel. */
bool room_split(Room *room, WfsError *error);

/* nodes.c: the settings of the master, the renderers and JACK. */
bool room_read_nodes(Room *room, WfsError *error);

#endif
