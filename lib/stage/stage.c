#include "stage/parts.h"

#include "base/memory.h"
#include "sync/signal.h"

#include <stdio.h>
#include <stdlib.h>

/* Values that come at least this often, in steps no larger, are a hand on a fader: they glide. */
static const double stream_seconds = 0.12;
static const double stream_metres = 0.5;
static const double stream_degrees = 15;

WfsVector stage_home(const Room *room)
{
    return vector_add(room->view.reference, (WfsVector){0, 4, 0});
}

Stage *stage_new(const Room *room, uint32_t session, uint64_t time)
{
    const uint32_t count = room->view.source_count + 1;
    Stage *stage = memory_new(1, sizeof *stage + count * sizeof(StageSource));
    stage->room = room;
    stage->session = session;
    stage->terms = update_terms(room);
    stage->fade = update_fade(room->view.sample_rate);
    stage->done = time;
    stage->due = (time / room->master.update + 1) * room->master.update;
    for (uint32_t i = 0; i < count; ++i)
        stage->sources[i] = (StageSource){
            .position.to = stage_home(room), .unmuted.to.x = 1, .heard.to.x = 1, .doppler = true};
    return stage;
}

void stage_free(Stage *stage)
{
    free(stage);
}

static double gain_at(const StageSource *source, uint64_t time)
{
    const double value = ramp_at(&source->gain, time).x;
    return source->gain.smoothing ? value : gain_from_db(value);
}

static Placement placement_at(const StageSource *source, uint64_t time)
{
    return (Placement){ramp_at(&source->position, time), ramp_at(&source->azimuth, time).x,
                       gain_at(source, time), source->type, source->doppler};
}

/* Call before the change. A step in gain that goes with a jump belongs wholly to the new take: a
   source that leaps from 1 km at +60 dB to 1 m at 0 dB must not be heard close up at the old gain.
 */
static void begin_jump(StageSource *source, uint64_t time)
{
    if (!source->jumping) {
        source->held = placement_at(source, time);
        source->jump_time = time;
    }
    source->jumping = true;
    if (source->gain.smoothing)
        source->gain.start = source->gain.length = 0;
}

/* How long a value that came with no duration should take: 0 unless it is part of a stream. */
static uint64_t glide(const Stage *stage, uint64_t *last, uint64_t time, bool small)
{
    const uint64_t pause = time + 1 - *last;
    const bool stream =
        *last && small && (double)pause < stream_seconds * stage->room->view.sample_rate;
    *last = time + 1;
    if (!stream)
        return 0;
    /* A little longer than the pause, so that it is still moving when the next one comes. */
    return pause + pause / 4 > stage->fade ? pause + pause / 4 : stage->fade;
}

/* Starts a ramp of position or azimuth, or jumps if that would be faster than `limit` a second. */
static void steer(const Stage *stage, StageSource *source, Ramp *ramp, Ramp next, double limit)
{
    const bool heard = (ramp == &source->azimuth) == (source->type == WFS_SOURCE_PLANE);
    const double seconds = (double)next.length / stage->room->view.sample_rate;
    if (vector_distance(next.from, next.to) > limit * seconds + 1e-9) {
        if (heard)
            begin_jump(source, next.start);
        next.length = 0;
    }
    *ramp = next;
}

static void move(const Stage *stage, StageSource *source, const WfsCommand *command, uint64_t time)
{
    const double *value = command->value;
    Ramp next = {ramp_at(&source->position, time),
                 {value[0], value[1], value[2]},
                 time,
                 command->duration,
                 command->kind == WFS_COMMAND_PLACE};
    if (command->kind == WFS_COMMAND_TRAVEL) {
        const double seconds = vector_distance(next.from, next.to) / value[3];
        next.length = (uint64_t)ceil(fmin(seconds, 1e9) * stage->room->view.sample_rate);
    } else if (command->kind == WFS_COMMAND_PLACE) {
        const bool small = vector_distance(source->position.to, next.to) <= stream_metres;
        next.length = glide(stage, &source->placed, time, small);
    }
    steer(stage, source, &source->position, next, UPDATE_MAX_SPEED);
}

static void turn(const Stage *stage, StageSource *source, const WfsCommand *command, uint64_t time)
{
    const double from = ramp_at(&source->azimuth, time).x;
    const double to = from + remainder(command->value[0] - from, 360);
    Ramp next = {{.x = from}, {.x = to}, time, command->duration, command->duration == 0};
    if (next.smoothing)
        next.length =
            glide(stage, &source->turned, time, fabs(to - source->azimuth.to.x) <= stream_degrees);
    steer(stage, source, &source->azimuth, next, UPDATE_MAX_TURN);
}

static void set_gain(const Stage *stage, StageSource *source, const WfsCommand *command,
                     uint64_t time)
{
    const double from = gain_at(source, time);
    const double to = fmax(command->value[0], ROOM_MIN_GAIN_DB);
    if (command->duration)
        source->gain = (Ramp){{.x = gain_to_db(from)}, {.x = to}, time, command->duration, false};
    else
        source->gain = (Ramp){
            {.x = from}, {.x = gain_from_db(to)}, time, source->jumping ? 0 : stage->fade, true};
}

void stage_apply(Stage *stage, const WfsCommand *command)
{
    StageSource *source = &stage->sources[command->source];
    uint64_t time = command->time > stage->done ? command->time : stage->done;
    time = source->commanded = time > source->commanded ? time : source->commanded;
    const bool on = command->value[0] != 0;
    switch (command->kind) {
    case WFS_COMMAND_GAIN:
        set_gain(stage, source, command, time);
        break;
    case WFS_COMMAND_MUTE:
        if (on != (source->unmuted.to.x == 0))
            source->unmuted =
                (Ramp){ramp_at(&source->unmuted, time), {.x = !on}, time, stage->fade / 2, true};
        break;
    case WFS_COMMAND_TYPE:
        if (source->type != on)
            begin_jump(source, time);
        source->type = on;
        break;
    case WFS_COMMAND_DOPPLER:
        if (source->doppler != on)
            begin_jump(source, time);
        source->doppler = on;
        break;
    case WFS_COMMAND_SOLO:
        source->solo = on;
        break;
    case WFS_COMMAND_AZIMUTH:
        turn(stage, source, command, time);
        break;
    default:
        move(stage, source, command, time);
    }
}

void stage_set_name(Stage *stage, uint32_t source, const char *name)
{
    snprintf(stage->sources[source].name, STAGE_MAX_NAME + 1, "%s", name);
}

StageView stage_view(const Stage *stage, uint32_t source, uint64_t time)
{
    const StageSource *state = &stage->sources[source];
    const double gain = ramp_meant(&state->gain, time).x;
    return (StageView){.position = ramp_meant(&state->position, time),
                       .azimuth = remainder(ramp_meant(&state->azimuth, time).x, 360),
                       .gain_db = state->gain.smoothing ? gain_to_db(gain) : gain,
                       .type = state->type,
                       .mute = state->unmuted.to.x == 0,
                       .doppler = state->doppler,
                       .solo = state->solo,
                       .name = state->name};
}

uint64_t stage_due(const Stage *stage)
{
    return stage->due;
}

static void snapshot_source(const Stage *stage, StageSource *source, SourceUpdate *update)
{
    /* The voice that a new take gets must have been silent for a block by the last update. */
    const bool free = !source->take || source->take_time + stage->fade + WFS_BLOCK <= stage->done;
    if (source->jumping && free) {
        source->old = source->held;
        source->take += source->take == UINT32_MAX ? 3 : 1; /* 0 means that there was none */
        source->take_time = source->jump_time > stage->done ? source->jump_time : stage->done;
        source->take_time = source->take_time < stage->due ? source->take_time : stage->due;
        source->jumping = false;
    }
    const uint64_t since = stage->due - source->take_time;
    /* It is kept for a few updates after the fade, in case some are lost. */
    const bool fading =
        source->take && since < stage->fade + (uint64_t)8 * stage->room->master.update;
    const Placement now = source->jumping ? source->held : placement_at(source, stage->due);
    *update = (SourceUpdate){source->take, fading ? (uint32_t)since : UPDATE_LONG_AGO, now,
                             fading ? source->old : now};
    const double unmuted = smooth(ramp_at(&source->unmuted, stage->due).x) *
                           smooth(ramp_at(&source->heard, stage->due).x);
    update->now.gain *= unmuted;
    update->old.gain *= unmuted;
}

void stage_snapshot(Stage *stage, uint32_t offset, Update *update)
{
    const Room *room = stage->room;
    const StageSource *master = &stage->sources[0];
    stage_settle_hearing(stage);
    *update = (Update){.session = stage->session,
                       .stamp = (uint32_t)(stage->due + offset) & SYNC_MASK,
                       .offset = offset,
                       .interval = room->master.update,
                       .terms = stage->terms,
                       .gain = gain_at(master, stage->due),
                       .mute = master->unmuted.to.x == 0,
                       .test = stage->test.test};
    for (uint32_t i = 0; i < room->view.source_count; ++i)
        snapshot_source(stage, &stage->sources[i + 1], &update->sources[i]);
    stage->done = stage->due;
    stage->due += room->master.update;
}

size_t stage_saved_size(const Room *room)
{
    return (room->view.source_count + 1) * sizeof(StageSource);
}

void stage_save(const Stage *stage, void *saved)
{
    memcpy(saved, stage->sources, stage_saved_size(stage->room));
}

void stage_restore(Stage *stage, const void *saved)
{
    memcpy(stage->sources, saved, stage_saved_size(stage->room));
}
