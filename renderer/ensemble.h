/* An engine at work in a renderer: its design, an instance for each share of the speakers, and the
   voices on its timeline. It adds the reverb and the reflections to those, and plays the
   subwoofers, which are no engine's business. */
#ifndef RENDERER_ENSEMBLE_H
#define RENDERER_ENSEMBLE_H

#include "helper.h"
#include "history.h"
#include "reverb.h"
#include "voices.h"

#include "tuning/design.h"

enum { SLICE = 1024, SLICE_BLOCKS = SLICE / WFS_BLOCK }; /* the most that is handled at once */

/* The speakers of one thread. */
typedef struct {
    uint32_t count;
    uint32_t *speakers; /* in the room */
    uint32_t *places;   /* among the renderer's outputs */
} Part;

/* What one block gives the engine. */
typedef struct {
    WfsBlock view; /* first, so that its `read` can find the rest */
    const History *history;
    int64_t first;         /* its first frame, in the history's time */
    uint32_t reach;        /* how far before that the engine may read */
    uint32_t source_count; /* in that history; the reverb's returns follow */
    const History *returns;
    int64_t returns_first;
} Feed;

typedef struct {
    Room *own_room; /* the design's, if that is not the renderer's */
    Design *design;
    uint32_t key; /* equal if a new one would be the same */
    unsigned users;
    const Part *parts;
    uint32_t part_count;
    void *instances[ROOM_MAX_THREADS];
    Helper *helpers[ROOM_MAX_THREADS]; /* if the engine has `work` */
    Acoustics acoustics;               /* without its response */
    Reverb *reverb;                    /* or NULL */
    double *sends;
    Voices *voices;
    WfsVoice *voice_space;
    Feed feeds[SLICE_BLOCKS];
} Ensemble;

uint32_t ensemble_key(const Room *room, const Tuning *tuning);

/* It has one user. The room and the parts must outlive it. */
Ensemble *ensemble_new(const Room *room, const Tuning *tuning, const Part *parts,
                       uint32_t part_count, WfsError *error);
/* The last user frees it. */
void ensemble_release(Ensemble *ensemble);

/* The rest is real-time safe. Moves the voices on to `moment`, as voices_step() does, for the
   slice's block number `index`. `reverb` is the level of that at the block's start and end. */
const Feed *ensemble_plan(Ensemble *ensemble, size_t index, const History *history, int64_t first,
                          uint32_t timestamp, const Moment *moment, const double reverb[2]);
/* From the part's own thread: fills a block for each of its speakers. `afresh` resets the engine
 * first. `unhurried` lets it wait for the engine's work. */
void ensemble_play(const Ensemble *ensemble, uint32_t part, const Feed *feed, bool afresh,
                   bool unhurried, float *blocks);

#endif
