/* The JACK connections that the room needs on one machine. docs/cluster.md draws them. */
#ifndef MACHINE_PATCH_H
#define MACHINE_PATCH_H

#include "room/room.h"

typedef struct {
    char *from, *to;
    const IniEntry *entry; /* the line of the room file that names one end, or NULL */
    const char *named;     /* that end */
    bool preview;          /* it is only wanted while the headphones run */
} Cord;

typedef struct {
    Cord *cords;
    size_t count;
} Patch;

/* Each renderer's sync input comes last of its cords, so that it is wired before it fades in. */
Patch patch_plan(const Room *room, const RoomNode *machine);
void patch_free(Patch *patch);

#endif
