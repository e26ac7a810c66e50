/* What a command, or a running room, wants otherwise than the room file has it. */
#ifndef ROOM_WISH_H
#define ROOM_WISH_H

#include "base/error.h"

enum { WISH_MAX_SPEAKERS = 4096, WISH_MAX_VALUES = 32, WISH_MAX_ENGINE = 1024 };

/* Parameters, as a room file would give them. */
typedef struct {
    uint32_t count;
    struct {
        char name[48], text[464];
    } items[WISH_MAX_VALUES];
} Values;

/* Plain data, which starts as zeros. */
typedef struct {
    char engine[WISH_MAX_ENGINE]; /* a name or a path; "" for the room's own */
    Values values, acoustics;
    bool disabled[WISH_MAX_SPEAKERS];
    bool live; /* it came over the network; and a plugin is read afresh, since it may be rebuilt */
} Wish;

/* Another engine starts from its own defaults. */
bool wish_set_engine(Wish *wish, const char *engine, WfsError *error);
bool values_set(Values *values, const char *name, const char *text, WfsError *error);
/* From "name=value", or "ENGINE,name=value,..." as options give it. `text` may be NULL. */
bool wish_parse(Wish *wish, const char *text, WfsError *error);

/* Whether a path stays in or under the folder that it starts from. */
bool path_stays_inside(const char *path);

#endif
