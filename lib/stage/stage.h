/* The scene as the master keeps it: commands go in, and updates come out at fixed intervals.

   Whatever the commands, each take in the updates moves and changes level smoothly. Time is the
   master's count of frames. */
#ifndef STAGE_STAGE_H
#define STAGE_STAGE_H

#include "room/room.h"
#include "stage/update.h"

#include <wfs/control.h>

enum { STAGE_MAX_NAME = 128, STAGE_NAME_SIZE = 4 * STAGE_MAX_NAME + 1 }; /* characters, bytes */
#define STAGE_MAX_SECONDS 86400.0                                        /* of a move or a fade */

typedef struct Stage Stage;

/* A source, or the master, as its user sees it. */
typedef struct {
    WfsVector position;
    double azimuth; /* from -180 to 180 */
    double gain_db, reverb_db;
    uint32_t type;
    bool mute, doppler, solo;
    const char *name;
} StageView;

extern const char *const stage_type_names[3]; /* by WFS_SOURCE_POINT and so on, and NULL */

Stage *stage_new(const Room *room, uint32_t session, uint64_t time);
void stage_free(Stage *stage);

/* Where a source stands until it is told otherwise. */
WfsVector stage_home(const Room *room);

/* Whether a command, from anywhere, is fit for stage_apply(). */
bool stage_check(const Stage *stage, const WfsCommand *command, WfsError *error);
void stage_apply(Stage *stage, const WfsCommand *command);
/* The same for a PLACE that completes the last one, as when x and y come in two messages. */
void stage_amend(Stage *stage, const WfsCommand *command);

/* Sources count from 1, and 0 is the master. */
bool stage_check_name(const char *name, WfsError *error);
void stage_set_name(Stage *stage, uint32_t source, const char *name);
StageView stage_view(const Stage *stage, uint32_t source, uint64_t time);

/* What ADM-OSC has said that is no part of the sound. It starts as zeros. */
typedef struct {
    double width, near, scale; /* w, dref - 1, and dmax or 0 */
    double azimuth, elevation; /* as last given, which a distance of 0 would lose */
    WfsVector placed;          /* where it last put the source */
    uint64_t time;             /* at which it did */
    uint32_t parts;            /* the coordinates given since */
} StageNotes;

StageNotes *stage_notes(Stage *stage, uint32_t source);

Head *stage_head(Stage *stage);

/* A test lapses unless it is set again within STAGE_TEST_SECONDS, so none outlives its owner. */
#define STAGE_TEST_SECONDS 2.0

typedef struct {
    SpeakerTest test;
    uint32_t owner; /* any number that the sender chose */
} StageTest;

extern const char *const stage_test_names[TEST_KINDS + 1];

void stage_set_test(Stage *stage, StageTest test);
StageTest stage_test(const Stage *stage);

/* The instant of the next update. Apply the commands from before it, then take the snapshot. */
uint64_t stage_due(const Stage *stage);
void stage_snapshot(Stage *stage, uint32_t offset, Update *update);

/* All that it has been told, moves under way included. Only the same build can restore it, into a
   stage whose time goes on from where the first one stopped. */
size_t stage_saved_size(const Room *room);
void stage_save(const Stage *stage, void *saved);
void stage_restore(Stage *stage, const void *saved);

#endif
