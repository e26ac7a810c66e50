/* The room's named snapshots. They are held in memory, so that a recall waits for no disk. A thread
   writes those that are saved, and reads files that appear or change in the folder. */
#ifndef MASTER_SNAPSHOTS_H
#define MASTER_SNAPSHOTS_H

#include "scene/snapshot.h"

#include <cjson/cJSON.h>

enum { SNAPSHOTS_MOST = 256 };

typedef struct {
    char text[ROOM_MAX_NAME + 1];
} SnapshotName;

typedef struct Snapshots Snapshots;

/* It starts empty. */
Snapshots *snapshots_new(const Room *room);
/* Reads the folder, and starts the thread. */
bool snapshots_start(Snapshots *snapshots, WfsError *error);
/* Waits until all that was saved has been written. */
void snapshots_free(Snapshots *snapshots);

/* Takes in what the thread has done. Call it now and then. */
void snapshots_tend(Snapshots *snapshots);

/* Names ignore letter case. What is found is valid until the next call that is not const. */
const Snapshot *snapshots_find(const Snapshots *snapshots, const char *name, WfsError *error);
bool snapshots_have_room(const Snapshots *snapshots, const char *name, WfsError *error);
/* Takes over the snapshot. */
void snapshots_keep(Snapshots *snapshots, const char *name, Snapshot *snapshot);

/* Adds `snapshots`. */
void snapshots_report(const Snapshots *snapshots, cJSON *facts);

#endif
