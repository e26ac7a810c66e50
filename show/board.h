/* Where the show stands, and the controls that change it. Any thread may call these. */
#ifndef SHOW_BOARD_H
#define SHOW_BOARD_H

#include "scene/playlist.h"

#include <cjson/cJSON.h>

typedef enum { MOTION_STOPPED, MOTION_PAUSED, MOTION_PLAYING } Motion;

#define BOARD_MIN_VOLUME_DB (-60.0) /* which is silence */

extern const char *const board_motion_names[4];

typedef struct {
    uint32_t motion, loop;
    uint32_t item; /* from 0 */
    double position, volume_db;
    uint32_t cue; /* counts the changes of motion, item and position that playing does not make */
} Standing;

typedef struct Board Board;

Board *board_new(const Playlist *playlist, double max_volume_db, Standing first);
void board_free(Board *board);

Standing board_standing(Board *board);

/* One of the commands in docs/show.md, with a number, a text or neither. Unless it commits, it only
 * checks. */
bool board_command(Board *board, const char *name, const double *number, const char *text,
                   bool commit, WfsError *error);

/* The caller deletes it. */
cJSON *board_json(Board *board);

/* The rest is for the conductor, and what has a cue does nothing once that is overtaken. */

/* `problem` is "" if the item is sound. Returns whether that is news. */
bool board_describe(Board *board, uint32_t item, double seconds, const char *problem);

/* `doing` is "" while it plays, and otherwise says what it waits for. It must be a constant. */
void board_report(Board *board, uint32_t cue, double position, const char *doing);

/* The item of that cue is over, or has `failed`. */
void board_advance(Board *board, uint32_t done, bool failed);

#endif
