#include "stage/parts.h"

#include "base/memory.h"
#include "sync/signal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A stream of values in steps no larger is a hand on a fader: they glide. */
static const double stream_metres = 0.5;
static const double stream_degrees = 15;

const char *const stage_type_names[3] = {"point", "plane", NULL};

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
        stage->sources[i] =
            (StageSource){.position = {.ramp.to = stage_home(room), .ease.was = stage_home(room)},
                          .unmuted.to.x = 1,
                          .heard.to.x = 1,
                          .doppler = true};
    return stage;
}

void stage_free(Stage *stage)
{
    free(stage);
}

static double gain_at(const Ramp *gain, uint64_t time)
{
    const double value = ramp_at(gain, time).x;
    return gain->smoothing ? value : gain_from_db(value);
}

static double decibels_meant(const Ramp *gain, uint64_t time)
{
    const double value = ramp_meant(gain, time).x;
    return gain->smoothing ? gain_to_db(value) : value;
}

static Placement placement_at(const StageSource *source, uint64_t time)
{
    return (Placement){ease_at(&source->position.ease, &source->position.ramp, time),
                       ease_at(&source->azimuth.ease, &source->azimuth.ramp, time).x,
                       gain_at(&source->gain, time),
                       gain_at(&source->reverb, time),
                       source->type,
                       source->doppler};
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
    if (source->reverb.smoothing)
        source->reverb.start = source->reverb.length = 0;
}

/* Starts a ramp of position or azimuth, or jumps if that would be faster than `limit` a second. */
static void steer(const Stage *stage, StageSource *source, Course *course, Ramp next, double limit)
{
    const bool heard = (course == &source->azimuth) == (source->type == WFS_SOURCE_PLANE);
    const double seconds = (double)next.length / stage->room->view.sample_rate;
    if (vector_distance(next.from, next.to) > limit * seconds + 1e-9) {
        if (heard)
            begin_jump(source, next.start);
        next.length = 0;
        course->ease = (Ease){.was = next.to};
    }
    course->ramp = next;
}

static void move(const Stage *stage, StageSource *source, const WfsCommand *command, uint64_t time)
{
    const double *value = command->value;
    const double rate = stage->room->view.sample_rate;
    Course *course = &source->position;
    Ramp next = {ramp_at(&course->ramp, time),
                 {value[0], value[1], value[2]},
                 time,
                 command->duration,
                 command->kind == WFS_COMMAND_PLACE};
    if (command->kind == WFS_COMMAND_TRAVEL) {
        next.length =
            (uint64_t)ceil(fmin(vector_distance(next.from, next.to) / value[3], 1e9) * rate);
    } else if (command->kind == WFS_COMMAND_PLACE) {
        source->stream_before = course->stream;
        source->placed_before = ramp_meant(&course->ramp, time);
        next.length = stream_glide(&course->stream, vector_subtract(next.to, source->placed_before),
                                   stream_metres, time, rate);
    }
    steer(stage, source, course, next, UPDATE_MAX_SPEED);
}

static void turn(const Stage *stage, StageSource *source, const WfsCommand *command, uint64_t time)
{
    Course *course = &source->azimuth;
    const double from = ramp_at(&course->ramp, time).x;
    const double to = from + remainder(command->value[0] - from, 360);
    Ramp next = {{.x = from}, {.x = to}, time, command->duration, command->duration == 0};
    if (next.smoothing)
        next.length =
            stream_glide(&course->stream, vector_subtract(next.to, ramp_meant(&course->ramp, time)),
                         stream_degrees, time, stage->room->view.sample_rate);
    steer(stage, source, course, next, UPDATE_MAX_TURN);
}

static void set_gain(const Stage *stage, StageSource *source, const WfsCommand *command,
                     uint64_t time)
{
    Ramp *gain = command->kind == WFS_COMMAND_GAIN ? &source->gain : &source->reverb;
    const double from = gain_at(gain, time);
    const double to = fmax(command->value[0], ROOM_MIN_GAIN_DB);
    if (command->duration)
        *gain = (Ramp){{.x = gain_to_db(from)}, {.x = to}, time, command->duration, false};
    else
        *gain = (Ramp){
            {.x = from}, {.x = gain_from_db(to)}, time, source->jumping ? 0 : stage->fade, true};
}

/* Time never goes back for a source. */
static uint64_t command_time(const Stage *stage, StageSource *source, const WfsCommand *command)
{
    const uint64_t time = command->time > stage->done ? command->time : stage->done;
    return source->commanded = time > source->commanded ? time : source->commanded;
}

void stage_amend(Stage *stage, const WfsCommand *command)
{
    StageSource *source = &stage->sources[command->source];
    Course *course = &source->position;
    const uint64_t time = command_time(stage, source, command);
    const uint64_t arrived = course->stream.arrived ? course->stream.arrived - 1 : time;
    const WfsVector to = {command->value[0], command->value[1], command->value[2]};
    course->stream = source->stream_before;
    const uint64_t landing =
        arrived + stream_glide(&course->stream, vector_subtract(to, source->placed_before),
                               stream_metres, arrived, stage->room->view.sample_rate);
    steer(stage, source, course,
          (Ramp){ramp_at(&course->ramp, time), to, time, landing > time ? landing - time : 0, true},
          UPDATE_MAX_SPEED);
}

void stage_apply(Stage *stage, const WfsCommand *command)
{
    StageSource *source = &stage->sources[command->source];
    const uint64_t time = command_time(stage, source, command);
    const bool on = command->value[0] != 0;
    switch (command->kind) {
    case WFS_COMMAND_GAIN:
    case WFS_COMMAND_REVERB:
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
    snprintf(stage->sources[source].name, STAGE_NAME_SIZE, "%s", name);
}

StageView stage_view(const Stage *stage, uint32_t source, uint64_t time)
{
    const StageSource *state = &stage->sources[source];

    return (StageView){.position = ramp_meant(&state->position.ramp, time),
                       .azimuth = remainder(ramp_meant(&state->azimuth.ramp, time).x, 360),
                       .gain_db = decibels_meant(&state->gain, time),
                       .reverb_db = decibels_meant(&state->reverb, time),
                       .type = state->type,
                       .mute = state->unmuted.to.x == 0,
                       .doppler = state->doppler,
                       .solo = state->solo,
                       .name = state->name};
}

StageNotes *stage_notes(Stage *stage, uint32_t source)
{
    return &stage->sources[source].notes;
}

Head *stage_head(Stage *stage)
{
    return &stage->head;
}

uint64_t stage_due(const Stage *stage)
{
    return stage->due;
}

static void snapshot_source(const Stage *stage, StageSource *source, SourceUpdate *update)
{
    const double seconds = (double)stage->room->master.update / stage->room->view.sample_rate;
    ease_step(&source->position.ease, &source->position.ramp, stage->due, seconds);
    ease_step(&source->azimuth.ease, &source->azimuth.ramp, stage->due, seconds);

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
                       .gain = gain_at(&master->gain, stage->due),
                       .mute = master->unmuted.to.x == 0,
                       .test = stage->test.test,
                       .head = stage->head};
    for (uint32_t i = 0; i < room->view.source_count; ++i)
        snapshot_source(stage, &stage->sources[i + 1], &update->sources[i]);
    stage->done = stage->due;
    stage->due += room->master.update;
}

size_t stage_saved_size(const Room *room)
{
    return sizeof(Stage) - offsetof(Stage, head) +
           (room->view.source_count + 1) * sizeof(StageSource);
}

void stage_save(const Stage *stage, void *saved)
{
    memcpy(saved, (const char *)stage + offsetof(Stage, head), stage_saved_size(stage->room));
}

void stage_restore(Stage *stage, const void *saved)
{
    memcpy((char *)stage + offsetof(Stage, head), saved, stage_saved_size(stage->room));
}
