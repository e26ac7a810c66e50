#include "tuning/rehearsal.h"

#include "base/memory.h"
#include "base/process.h"
#include "dsp/vector.h"
#include "sync/signal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { NOISE_LENGTH = 1 << 15 };

struct Rehearsal {
    WfsBlock view; /* first, so that its `read` can find the rest */
    const Design *design;
    void *instance;
    uint32_t count, reach;
    WfsVoice *voices;
    float *blocks;
    Signal signal;
    int64_t now;
    float noise[NOISE_LENGTH];
};

static void read_input(const WfsBlock *view, uint32_t source, int32_t first, uint32_t count,
                       float *samples)
{
    Rehearsal *rehearsal = (Rehearsal *)view;
    const int64_t reach = rehearsal->design->info.history;
    const int64_t from = first > -reach ? first : -reach;
    const int64_t to = (int64_t)first + count < WFS_BLOCK ? (int64_t)first + count : WFS_BLOCK;
    rehearsal->reach =
        -(int64_t)first > rehearsal->reach ? (uint32_t)(-(int64_t)first) : rehearsal->reach;
    memset(samples, 0, count * sizeof *samples);
    if (rehearsal->signal == SIGNAL_IMPULSE) {
        if (-rehearsal->now >= from && -rehearsal->now < to)
            samples[-rehearsal->now - first] = 1;
        return;
    }
    for (int64_t n = from; n < to;) {
        const int64_t at = (rehearsal->now + n + (int64_t)source * 997) & (NOISE_LENGTH - 1);
        const int64_t part = to - n < NOISE_LENGTH - at ? to - n : NOISE_LENGTH - at;
        memcpy(samples + (n - first), rehearsal->noise + at, (size_t)part * sizeof *samples);
        n += part;
    }
}

Rehearsal *rehearsal_new(const Design *design, const uint32_t *speakers, uint32_t count,
                         WfsError *error)
{
    void *instance = design_create(design, speakers, count, error);
    if (!instance)
        return NULL;
    Rehearsal *rehearsal = memory_new(1, sizeof *rehearsal);
    rehearsal->design = design;
    rehearsal->instance = instance;
    rehearsal->count = count;
    rehearsal->voices = memory_new(design->view.voice_count, sizeof(WfsVoice));
    rehearsal->blocks = memory_new((size_t)count * WFS_BLOCK, sizeof(float));
    rehearsal->view = (WfsBlock){sizeof(WfsBlock), 0, rehearsal->voices, read_input};
    uint32_t random = 1;
    for (size_t n = 0; n < NOISE_LENGTH; ++n)
        rehearsal->noise[n] =
            (float)(0.1 * ((random = random * 1664525U + 1013904223U) / 2147483648.0 - 1));
    process_flush_denormals();
    rehearsal_rewind(rehearsal, SIGNAL_NOISE, 0);
    return rehearsal;
}

void rehearsal_free(Rehearsal *rehearsal)
{
    if (!rehearsal)
        return;
    rehearsal->design->api->destroy(rehearsal->instance);
    free(rehearsal->voices);
    free(rehearsal->blocks);
    free(rehearsal);
}

void rehearsal_rewind(Rehearsal *rehearsal, Signal signal, int64_t frame)
{
    rehearsal->signal = signal;
    rehearsal->now = frame;
    rehearsal->design->api->reset(rehearsal->instance);
}

static WfsPose turned(const WfsRoom *room, WfsPose pose, uint32_t source)
{
    const double degrees = 137.5 * source;
    pose.azimuth += degrees;
    if (source)
        pose.position = vector_add(
            room->reference, vector_turn(vector_subtract(pose.position, room->reference), degrees));
    return pose;
}

const float *rehearsal_step(Rehearsal *rehearsal, Cue cue)
{
    const WfsRoom *room = &rehearsal->design->view;
    for (uint32_t source = 0; source < room->source_count; ++source) {
        WfsVoice *pair = rehearsal->voices + 2 * (size_t)source;
        pair[0] = pair[1] = (WfsVoice){.source = source};
        if (source < cue.count)
            pair[0] = (WfsVoice){source,
                                 cue.type,
                                 WFS_VOICE_DOPPLER,
                                 0,
                                 turned(room, cue.start, source),
                                 turned(room, cue.end, source)};
    }
    rehearsal->view.timestamp = (uint32_t)rehearsal->now & SYNC_MASK;
    memset(rehearsal->blocks, 0, (size_t)rehearsal->count * WFS_BLOCK * sizeof(float));
    rehearsal->design->api->process(rehearsal->instance, &rehearsal->view, rehearsal->blocks);
    rehearsal->now += WFS_BLOCK;
    return rehearsal->blocks;
}

uint32_t rehearsal_reach(const Rehearsal *rehearsal)
{
    return rehearsal->reach;
}

static WfsPose tour_pose(const Design *design, int leg, int block, int length)
{
    const WfsRoom *room = &design->view;
    const WfsVector speaker = room->speakers[room->array[room->array_count / 2]].position;
    const WfsVector out = vector_scale(vector_subtract(speaker, room->reference),
                                       1 / vector_distance(speaker, room->reference));
    /* At 20 m/s, and through the very place in the middle of the leg. */
    const double way = (length / 2.0 - block) * WFS_BLOCK * 20 / room->sample_rate;
    const WfsVector places[] = {
        speaker, room->reference,
        vector_add(room->reference, vector_scale(out, 0.9 * room->max_distance)), room->reference};
    return (WfsPose){vector_add(places[leg], vector_scale(out, way)),
                     vector_azimuth(out) + 20 * way,
                     .gain = smooth(fmin(block, length - block) / 8)};
}

Cue rehearsal_tour(const Design *design, int n, int length)
{
    const int leg = n / length % 4;
    return (Cue){1, leg == 3 ? WFS_SOURCE_PLANE : WFS_SOURCE_POINT,
                 tour_pose(design, leg, n % length, length),
                 tour_pose(design, leg, n % length + 1, length)};
}
