/* The inside of a stage. */
#ifndef STAGE_PARTS_H
#define STAGE_PARTS_H

#include "stage/ramp.h"
#include "stage/stage.h"

typedef struct {
    /* What the user asked for. `gain` is linear while it is smoothing, and otherwise in dB. */
    Ramp position, azimuth, gain, unmuted;
    uint8_t type;
    bool doppler, solo;
    Ramp heard; /* 0 while another source's solo or a speaker test hides it */
    char name[STAGE_MAX_NAME + 1];
    uint64_t commanded;      /* the time of the last command */
    uint64_t placed, turned; /* and those of the last positions and azimuths without a duration */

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
    StageSource sources[]; /* the master first */
};

/* hearing.c: ends a test whose time is up, and fades each source to where solo and test put it. */
void stage_settle_hearing(Stage *stage);

#endif
