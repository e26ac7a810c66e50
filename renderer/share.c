#include "share.h"

#include "output.h"

#include "base/memory.h"
#include "dsp/vector.h"

#include <stdlib.h>

enum { PAUSE_BLOCKS = 192, FADE_BLOCKS = 32 }; /* after the engine has put out NaN or infinity */

enum { SOLO_BLOCKS = 16 }; /* for a speaker to fade */

struct Share {
    const WfsEngineApi *api;
    void *instance;
    uint32_t count;
    uint32_t *speakers, *places;
    float *block; /* the one being put out */
    Output *outputs;
    uint8_t *hushed; /* by another's solo, from 0 to SOLO_BLOCKS */
    OutputLimits limits;
    bool rested;   /* the engine missed the last block */
    unsigned hold; /* blocks until it is fully back from a fault */
    atomic_uint faults, limited;
};

Share *share_new(const Room *room, const void *design, const uint32_t *speakers,
                 const uint32_t *places, uint32_t count, WfsError *error)
{
    Share *share = memory_new(1, sizeof *share);
    share->api = room->engine->info->api;
    share->count = count;
    share->speakers = memory_new(count, sizeof(uint32_t));
    share->places = memory_new(count, sizeof(uint32_t));
    share->block = memory_new((size_t)count * WFS_BLOCK, sizeof(float));
    share->outputs = memory_new(count, sizeof(Output));
    share->hushed = memory_new(count, 1);
    share->limits = output_limits(room->ceiling_db, room->view.sample_rate);
    for (uint32_t i = 0; i < count; ++i) {
        share->places[i] = places[i];
        share->speakers[i] = speakers[places[i]];
    }
    WfsError cause = {"it gave no reason"};
    if ((share->instance = share->api->create(design, share->speakers, count, &cause)))
        return share;
    error_at(error, room->name, 0, "engine %s: %.900s", room->engine->info->name, cause.message);
    share_free(share);
    return NULL;
}

void share_free(Share *share)
{
    if (!share)
        return;
    if (share->instance)
        share->api->destroy(share->instance);
    free(share->speakers);
    free(share->places);
    free(share->block);
    free(share->outputs);
    free(share->hushed);
    free(share);
}

static float recovery(unsigned hold)
{
    return (float)smooth(1 - (double)hold / FADE_BLOCKS);
}

static float hush(unsigned blocks)
{
    return (float)smooth(1 - (double)blocks / SOLO_BLOCKS);
}

static OutputResult put_out(Share *share, const Block *block, size_t index, float from, float to)
{
    const uint32_t number = share->speakers[index] + 1;
    float *samples = share->block + index * WFS_BLOCK;
    for (int n = 0; block->tested == number && n < WFS_BLOCK; ++n)
        samples[n] += block->test[n];

    const bool hidden = block->solo && block->solo != number;
    uint8_t *hushed = &share->hushed[index];
    if (share->rested)
        *hushed = hidden ? SOLO_BLOCKS : 0;
    if (hidden || *hushed) {
        from *= hush(*hushed);
        *hushed = (uint8_t)(hidden ? *hushed + (*hushed < SOLO_BLOCKS) : *hushed - 1);
        to *= hush(*hushed);
    }
    return output_process(&share->outputs[index], &share->limits, from, to, samples);
}

static void render(Share *share, const Block *block)
{
    const float from = block->gain[0] * recovery(share->hold);
    share->hold -= share->hold > 0;
    const float to = block->gain[1] * recovery(share->hold);
    if (from == 0 && to == 0) {
        for (size_t i = 0; i < share->count; ++i)
            output_decay(&share->outputs[i], share->block + i * WFS_BLOCK);
        share->rested = true;
        return;
    }
    if (share->rested)
        share->api->reset(share->instance);
    memset(share->block, 0, (size_t)share->count * WFS_BLOCK * sizeof(float));
    share->api->process(share->instance, &block->view, share->block);

    unsigned results = 0;
    for (size_t i = 0; i < share->count; ++i)
        results |= 1U << put_out(share, block, i, from, to);
    share->rested = false;
    if (results & 1U << OUTPUT_LIMITED)
        ++share->limited;
    if (results & 1U << OUTPUT_BROKEN) {
        ++share->faults;
        share->hold = PAUSE_BLOCKS + FADE_BLOCKS;
    }
}

void share_run(Share *share, const Job *job)
{
    const Block *block = job->blocks;
    uint32_t phase = job->phase;
    for (uint32_t done = 0; done < job->count;) {
        if (phase == 0)
            render(share, block++);
        const uint32_t left = job->count - done;
        const uint32_t part = left < WFS_BLOCK - phase ? left : WFS_BLOCK - phase;
        for (size_t i = 0; i < share->count; ++i)
            memcpy(job->outputs[share->places[i]] + job->first + done,
                   share->block + i * WFS_BLOCK + phase, part * sizeof(float));
        done += part;
        phase = (phase + part) % WFS_BLOCK;
    }
}

void share_take_peaks(Share *share, float *peaks)
{
    for (uint32_t i = 0; i < share->count; ++i)
        peaks[share->places[i]] = meter_take(&share->outputs[i].meter);
}

void share_count(const Share *share, uint32_t *engine_faults, uint32_t *limited_blocks)
{
    *engine_faults += share->faults;
    *limited_blocks += share->limited;
}
