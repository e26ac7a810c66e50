/* One thread's share of the speakers: an instance of the engine, and the outputs after it. */
#ifndef RENDERER_SHARE_H
#define RENDERER_SHARE_H

#include "room/room.h"

typedef struct {
    WfsBlock view; /* first, so that its `read` can find the rest */
    const struct History *history;
    int64_t first;   /* its first frame, in the history's time */
    uint32_t reach;  /* how far before that the engine may read */
    float gain[2];   /* at its start and end; the engine rests while both are 0 */
    uint32_t solo;   /* the only speaker to be heard, from 1; or 0 */
    uint32_t tested; /* the speaker that gets `test` too, from 1; or 0 */
    float test[WFS_BLOCK];
} Block;

/* Frames to put out. A new block is taken whenever `phase` is, or comes round to, 0. */
typedef struct {
    const Block *blocks;
    uint32_t phase;
    float *const *outputs; /* all of the renderer's */
    uint32_t first, count;
} Job;

typedef struct Share Share;

/* Takes those of `speakers` that `places` picks. `places` also picks their outputs in a Job. */
Share *share_new(const Room *room, const void *design, const uint32_t *speakers,
                 const uint32_t *places, uint32_t count, WfsError *error);
void share_free(Share *share);

/* Real-time safe. */
void share_run(Share *share, const Job *job);

/* From any thread. Sets the peaks at its places, and adds to the counts. */
void share_take_peaks(Share *share, float *peaks);
void share_count(const Share *share, uint32_t *engine_faults, uint32_t *limited_blocks);

#endif
