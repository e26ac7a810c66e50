#include "tuning/rehearsal.h"

#include "base/memory.h"
#include "base/process.h"
#include "dsp/arrival.h"
#include "dsp/vector.h"
#include "sync/signal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { NOISE_LENGTH = 1 << 15, LEG = 64, QUICK_LEGS = 4 };

struct Rehearsal {
    WfsBlock view; /* first, so that its `read` can find the rest */
    const Design *design;
    void *instance;
    uint32_t count;
    WfsVoice *voices;
    float *blocks;
    bool noisy; /* or else the input is one impulse */
    int64_t now, impulse;
    uint32_t speakers[ROOM_MAX_SPEAKERS];
    float noise[NOISE_LENGTH];
};

static void read_input(const WfsBlock *view, uint32_t source, int32_t first, uint32_t count,
                       float *samples)
{
    const Rehearsal *rehearsal = (const Rehearsal *)view;
    const int64_t reach = rehearsal->design->info.history;
    const int64_t from = first > -reach ? first : -reach;
    const int64_t to = (int64_t)first + count < WFS_BLOCK ? (int64_t)first + count : WFS_BLOCK;
    memset(samples, 0, count * sizeof *samples);
    if (!rehearsal->noisy) {
        const int64_t at = rehearsal->impulse - rehearsal->now;
        if (at >= from && at < to)
            samples[at - first] = 1;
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
    Rehearsal *rehearsal = memory_new(1, sizeof *rehearsal);
    for (uint32_t i = 0; i < count; ++i)
        rehearsal->speakers[i] = speakers ? speakers[i] : i;
    void *instance = design_create(design, rehearsal->speakers, count, error);
    if (!instance) {
        free(rehearsal);
        return NULL;
    }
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
    rehearsal_rewind(rehearsal, 0);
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

void rehearsal_rewind(Rehearsal *rehearsal, int64_t frame)
{
    rehearsal->noisy = true;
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

const float *rehearsal_process(Rehearsal *rehearsal, Cue cue)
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

void rehearsal_work(Rehearsal *rehearsal)
{
    if (rehearsal->design->api->work)
        rehearsal->design->api->work(rehearsal->instance);
}

const float *rehearsal_step(Rehearsal *rehearsal, Cue cue)
{
    const float *blocks = rehearsal_process(rehearsal, cue);
    rehearsal_work(rehearsal);
    return blocks;
}

double rehearsal_respond(Rehearsal *rehearsal, uint32_t type, WfsPose pose, size_t arrival,
                         size_t length, float *responses)
{
    const Design *design = rehearsal->design;
    const WfsRoom *room = &design->view;
    const WfsVoice voice = {.type = type, .flags = WFS_VOICE_DOPPLER};
    const double travel = arrival_of(room, design->radius, &voice, &pose).metres /
                          room->speed_of_sound * room->sample_rate;
    /* The engine must have been running since before the sound went in, and have its filters. */
    const int64_t settling =
        (int64_t)design->info.latency + (design->api->work ? room->sample_rate / 3 : 0);
    rehearsal_rewind(rehearsal, -(settling + WFS_BLOCK - 1) / WFS_BLOCK * WFS_BLOCK);
    rehearsal->noisy = false;
    rehearsal->impulse = (int64_t)arrival - design->info.latency - llround(travel);
    while (rehearsal->now < (int64_t)length) {
        const int64_t first = rehearsal->now;
        const float *blocks = rehearsal_step(rehearsal, (Cue){1, type, pose, pose});
        for (size_t i = 0; first >= 0 && i < rehearsal->count; ++i)
            memcpy(responses + i * length + first, blocks + i * WFS_BLOCK,
                   WFS_BLOCK * sizeof(float));
    }
    return travel - round(travel);
}

static WfsPose tour_pose(const Design *design, int leg, int block)
{
    const WfsRoom *room = &design->view;
    const WfsVector speaker = room->speakers[room->array[room->array_count / 2]].position;
    const WfsVector out = vector_scale(vector_subtract(speaker, room->reference),
                                       1 / vector_distance(speaker, room->reference));
    const bool slow = leg == QUICK_LEGS;
    const int length = slow ? REHEARSAL_TOUR - QUICK_LEGS * LEG : LEG;
    /* Through the very place in the middle of the leg. */
    const double way = (length / 2.0 - block) * WFS_BLOCK * (slow ? 0.2 : 20) / room->sample_rate;
    const WfsVector places[] = {
        speaker, room->reference,
        vector_add(room->reference, vector_scale(out, 0.9 * room->max_distance)), room->reference,
        vector_add(speaker, vector_scale(out, 2))};
    return (WfsPose){vector_add(places[leg], vector_scale(out, way)),
                     vector_azimuth(out) + 20 * way,
                     .gain = smooth(fmin(block, length - block) / 8)};
}

Cue rehearsal_tour(const Design *design, int n)
{
    const int leg = n / LEG < QUICK_LEGS ? n / LEG : QUICK_LEGS;
    return (Cue){1, leg == 3 ? WFS_SOURCE_PLANE : WFS_SOURCE_POINT,
                 tour_pose(design, leg, n - leg * LEG), tour_pose(design, leg, n - leg * LEG + 1)};
}
