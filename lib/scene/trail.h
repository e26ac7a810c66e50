/* Writes one source's updates as a path file, and leaves out rows that lie on a straight line. The
   file is valid whenever the program dies. */
#ifndef SCENE_TRAIL_H
#define SCENE_TRAIL_H

#include "stage/update.h"

typedef struct Trail Trail;

/* It takes over `path`, and makes no file until the first flush. */
Trail *trail_new(char *path, double sample_rate);
void trail_free(Trail *trail);

/* `frame` counts from the start of the recording, and rises. */
void trail_add(Trail *trail, uint64_t frame, const SourceUpdate *update);
bool trail_has_changed(const Trail *trail);
/* Call it after trail_add(). The file then reaches to the last update. */
bool trail_flush(Trail *trail, WfsError *error);

#endif
