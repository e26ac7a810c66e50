/* Streams a path file: straight lines between its rows, and the ends hold.

   Two rows at the same time, or too far apart for UPDATE_MAX_SPEED, are a jump at the second. */
#ifndef SCENE_PATH_H
#define SCENE_PATH_H

#include "base/error.h"

typedef struct {
    double time; /* seconds */
    WfsVector position;
    double gain_db;
} PathPoint;

typedef struct Path Path;

/* `base_db` is added to each row's gain, and `z` stands in if the file has no such column. */
Path *path_open(const char *file, double base_db, double z, WfsError *error);
void path_close(Path *path);

/* Moves on to `time`, which may be infinite and must not go back. If it passes any jumps, sets
   `jump` to where the last one led; otherwise leaves that alone. Fails on a bad row. */
bool path_advance(Path *path, double time, PathPoint *point, PathPoint *jump, WfsError *error);

#endif
