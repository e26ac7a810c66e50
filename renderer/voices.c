#include "voices.h"

#include "base/memory.h"
#include "dsp/vector.h"

#include <math.h>
#include <stdlib.h>

enum { HEALING_BLOCKS = 32, LEAVING_BLOCKS = 8 };

static const double coasting = 0.995;    /* of its speed that a voice keeps from block to block */
static const double healing_speed = 0.1; /* of the top speed; a voice that needs more fades out */

typedef struct {
    Placement at;
    uint32_t take;
    Placement step;            /* the change in position and azimuth over the last block */
    Placement error;           /* how far off it was when the updates came back */
    unsigned healing, leaving; /* blocks to go */
    bool astray;
} Track;

struct Voices {
    const WfsRoom *room;
    double fade; /* frames */
    double block_seconds;
    Track tracks[];
};

Voices *voices_new(const WfsRoom *room)
{
    Voices *voices = memory_new(1, sizeof *voices + room->voice_count * sizeof(Track));
    voices->room = room;
    voices->fade = update_fade(room->sample_rate);
    voices->block_seconds = (double)WFS_BLOCK / room->sample_rate;
    voices_reset(voices);
    return voices;
}

void voices_free(Voices *voices)
{
    free(voices);
}

void voices_reset(Voices *voices)
{
    for (uint32_t i = 0; i < voices->room->voice_count; ++i)
        voices->tracks[i] = (Track){.astray = true};
}

/* a + b * factor, with the type and the switches of a. */
static Placement shifted(Placement a, const Placement *b, double factor)
{
    a.position = vector_add(a.position, vector_scale(b->position, factor));
    a.azimuth += b->azimuth * factor;
    a.gain += b->gain * factor;
    a.reverb += b->reverb * factor;
    return a;
}

/* Where voice `index` should be. A source's takes use its two voices by turns. */
static Placement aim(const Voices *voices, const Moment *moment, uint32_t index, uint32_t *take)
{
    const SourceUpdate *before = &moment->before->sources[index / 2];
    const SourceUpdate *after = &moment->after->sources[index / 2];
    const bool current = index % 2 == after->take % 2;
    const double fade = smooth(((double)after->since - moment->ahead) / voices->fade);
    *take = after->take - !current;
    const Placement *to = current ? &after->now : &after->old;
    const Placement *from = to;
    if (before->take == *take)
        from = &before->now;
    else if (before->take == *take + 1)
        from = &before->old;
    *take += 2 * moment->after->session;

    const Placement way = shifted(*from, to, -1);
    Placement target = shifted(*to, &way, 1 - moment->progress);
    target.gain *= current ? fade : 1 - fade;
    if (target.type == WFS_SOURCE_PLANE)
        target.position = (WfsVector){0, 0, 0};
    return target;
}

/* Whether the voice could get to the target in `blocks` at the top speed. */
static bool within_reach(const Voices *voices, const Track *track, const Placement *target,
                         uint32_t take, double blocks)
{
    const double seconds = blocks * voices->block_seconds;
    const WfsVector way = vector_subtract(target->position, track->at.position);
    const double metres = UPDATE_MAX_SPEED * seconds;
    return take == track->take && target->type == track->at.type &&
           target->doppler == track->at.doppler && vector_dot(way, way) <= metres * metres &&
           (target->type == WFS_SOURCE_POINT ||
            fabs(target->azimuth - track->at.azimuth) <= UPDATE_MAX_TURN * seconds);
}

static void coast(Track *track)
{
    track->astray = true;
    track->step = shifted((Placement){0}, &track->step, coasting);
    track->at = shifted(track->at, &track->step, 1);
    if (track->leaving) {
        track->at.gain *= (double)(track->leaving - 1) / track->leaving;
        --track->leaving;
    }
}

/* Returns where the block starts, which for a silent voice can be anywhere. */
static Placement follow(const Voices *voices, Track *track, const Placement *target, uint32_t take)
{
    const bool near = within_reach(voices, track, target, take, 1.25);
    if (track->at.gain == 0 && (!near || track->astray)) {
        *track = (Track){.at = *target, .take = take, .astray = track->astray};
        track->at.gain = 0;
    }
    const Placement start = track->at;
    if (track->leaving || track->astray || (!near && start.gain != 0)) {
        coast(track);
        if (!track->leaving && track->at.gain != 0 &&
            !within_reach(voices, track, target, take, healing_speed * HEALING_BLOCKS))
            track->leaving = LEAVING_BLOCKS;
        if (track->leaving || (start.gain != 0 && track->at.gain == 0))
            return start;
        track->error = shifted(track->at, target, -1);
        track->healing = HEALING_BLOCKS;
        track->astray = false;
    }
    track->at = *target;
    if (track->healing) {
        track->at =
            shifted(*target, &track->error, smooth((double)track->healing / HEALING_BLOCKS));
        track->at.gain = fmax(track->at.gain, 0);
        track->at.reverb = fmax(track->at.reverb, 0);
        --track->healing;
    }
    track->step = shifted(track->at, &start, -1);
    track->step.gain = track->step.reverb = 0;
    track->step.azimuth *= target->type == WFS_SOURCE_PLANE;
    return start;
}

static void set_pose(WfsPose *pose, const Placement *placement)
{
    pose->position = placement->position;
    pose->azimuth = placement->azimuth;
    pose->gain = placement->gain;
}

/* Most of the time, one voice of each source has nothing to do. */
static bool is_idle(const Voices *voices, const Moment *moment, uint32_t index)
{
    const SourceUpdate *after = &moment->after->sources[index / 2];
    return voices->tracks[index].at.gain == 0 && index % 2 != after->take % 2 &&
           (double)after->since - moment->ahead >= voices->fade;
}

void voices_step(Voices *voices, const Moment *moment, WfsVoice *output, double *sends)
{
    for (uint32_t i = 0; i < voices->room->voice_count; ++i) {
        Track *track = &voices->tracks[i];
        Placement start = track->at;
        if (!moment) {
            coast(track);
        } else if (is_idle(voices, moment, i)) {
            track->astray = false;
            track->healing = 0;
        } else {
            uint32_t take = 0;
            const Placement target = aim(voices, moment, i, &take);
            start = follow(voices, track, &target, take);
        }
        output[i].source = i / 2;
        output[i].type = start.type;
        output[i].flags = start.doppler ? WFS_VOICE_DOPPLER : 0;
        set_pose(&output[i].start, &start);
        set_pose(&output[i].end, &track->at);
        *sends++ = start.reverb;
        *sends++ = track->at.reverb;
    }
}
