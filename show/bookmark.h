/* The file that lets a show go on after a crash or a power cut. */
#ifndef SHOW_BOOKMARK_H
#define SHOW_BOOKMARK_H

#include "board.h"

typedef struct {
    const Playlist *playlist;
    char *path;
    uint32_t run; /* of `wfs show` */
    Standing saved;
    double time; /* of the last try */
    bool failed;
} Bookmark;

/* Returns where to begin. Free `path` afterwards. */
Standing bookmark_open(Bookmark *bookmark, const Playlist *playlist, const Room *room,
                       uint32_t run);

/* Saves a change within a second, and the position every few. With `last`, it does not wait. */
void bookmark_keep(Bookmark *bookmark, Standing now, bool last);

#endif
