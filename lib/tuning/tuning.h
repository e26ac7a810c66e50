/* What the output stage is to do: the sum of a layout's own trims, the room file's and the
   corrections file's. docs/alignment.md has the keys. The acoustics are loaded with it. */
#ifndef TUNING_TUNING_H
#define TUNING_TUNING_H

#include "dsp/sections.h"
#include "room/room.h"
#include "tuning/acoustics.h"

#include <math.h>

enum { TUNING_MAX_BANDS = 16, TUNING_MAX_TAPS = 16384 };

/* The channels of one file. */
typedef struct Filters {
    char *path;
    uint32_t channels, taps;
    uint32_t latency; /* frames */
    float *values;    /* a channel after another */
    struct Filters *next;
} Filters;

typedef struct {
    double gain;            /* linear, and negative if it is inverted */
    double delay;           /* frames, to which the tuning's latency adds */
    const Filters *filters; /* or NULL */
    const float *taps;
    bool disabled;
} Trim;

typedef struct {
    Trim *trims; /* by speaker */
    Band bands[TUNING_MAX_BANDS];
    uint32_t band_count;
    double crossover; /* hertz, or 0 if there is no subwoofer */
    Filters *filters;
    Acoustics acoustics;
    bool neutral;           /* it changes no signal; disabling is the engine's business */
    uint32_t latency, tail; /* frames */
    uint32_t hash;          /* 0 if it is neutral and no speaker is disabled */
} Tuning;

/* `wish` may be NULL. */
Tuning *tuning_open(const Room *room, const Wish *wish, WfsError *error);
void tuning_free(Tuning *tuning);

/* Equal on machines whose engine, acoustics and tuning are. */
static inline uint32_t tuning_fingerprint(const Tuning *tuning, const Room *room)
{
    return plugin_hash(room->engine) ^ plugin_hash(room->acoustics) ^ tuning->hash;
}

/* filters.c. It reads each file once. `latency` is the key that gives that, or NULL. */
const Filters *tuning_find_filters(Tuning *tuning, const Room *room, const IniEntry *entry,
                                   const IniEntry *latency, WfsError *error);

#endif
