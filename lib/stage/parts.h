/* The inside of a stage. */
#ifndef STAGE_PARTS_H
#define STAGE_PARTS_H

#include "stage/ramp.h"
#include "stage/stage.h"
#include "stage/stream.h"

/* A position or an azimuth, as the user steers it. */
typedef struct {
    Ramp ramp;
    Stream stream;
    Ease ease;
} Course;

typedef struct {
    Course position, azimuth;
    Stream stream_before; /* the position's, and where it led, before the last placement */
    WfsVector placed_before;
    Ramp gain, reverb; /* linear while they are smoothing, and otherwise in dB */
    Ramp unmuted;
    uint8_t type;
    bool doppler, solo;
    Ramp heard; /* 0 while another source's solo or a speaker test hides it */
    char name[STAGE_NAME_SIZE];
    StageNotes notes;
    uint64_t commanded; /* the time of the last command */

    /* After a jump, `held` is heard until the last cross-fade is over and this one can start. */
    bool jumping;
    uint64_t jump_time;
    Placement held, old;
    uint32_t take;
    uint64_t take_time;
} StageSource;

struct Stage {
    const Room *room;
    uint32_t session;
    Terms terms;
    uint32_t fade;
    uint64_t done, due; /* the instants of the last update and the next */
    StageTest test;
    uint64_t test_end;
    Head head;             /* this and the rest outlive a master */
    StageSource sources[]; /* the master first */
};

/* hearing.c: ends a test whose time is up, and fades each source to where solo and test put it. */
void stage_settle_hearing(Stage *stage);

#endif
