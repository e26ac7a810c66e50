#include "renderer.h"

#include "crew.h"
#include "gate.h"
#include "history.h"
#include "tester.h"
#include "voices.h"

#include "base/memory.h"
#include "base/process.h"
#include "dsp/vector.h"

#include <stdlib.h>

enum {
    SLICE = 1024, /* the most frames handled at once */
    SLICE_BLOCKS = SLICE / WFS_BLOCK,
    MAX_CONTROL_DELAY = ROOM_MAX_UPDATE + ROOM_MAX_OFFSET + ROOM_MAX_PATH_DELAY,
};

static const double max_wait = 0.5; /* seconds, for an update when there is no deadline */
static const double mute_seconds = 0.01;
static const double max_drift_ppm =
    2; /* any more, and it would fade out and in every few seconds */

/* How this renderer's own count of frames lies against the master's time. */
typedef struct {
    uint32_t shift;   /* add it to get a timestamp */
    uint32_t control; /* frames from an instant until its update is due */
    uint32_t padding; /* frames added to match the slowest renderer */
} Alignment;

struct Renderer {
    const Room *room;
    const RoomRenderer *part;
    void *design;
    WfsEngineInfo engine;
    SyncDecoder *decoder;
    History *history;
    Queue *updates;
    Voices *voices;
    Crew *crew;
    WfsVoice *voice_space;
    Block blocks[SLICE_BLOCKS];

    Alignment alignment; /* in use */
    Alignment wanted;
    Gate gate;
    double master_gain;
    SpeakerTest test;
    Tester tester;
    bool mute;
    double unmuted;  /* the position of its fade, from 0 to 1 */
    float gain;      /* all three together, at the end of the last block */
    uint32_t jumps;  /* of the sync signal, so far */
    int64_t suspect; /* until this time, a loss of sync means a break in the audio too */
    bool starved;    /* there was no update for the last block */
    uint32_t late;   /* frames for which updates have been missing */

    atomic_bool stopping;
    atomic_bool running, audible;
    atomic_uint sync, sync_losses, sync_slips, late_updates, latency, padding;
    atomic_int margin;
    _Atomic float drift_ppm;
};

static void read_input(const WfsBlock *view, uint32_t source, int32_t first, uint32_t count,
                       float *samples)
{
    const Block *block = (const Block *)view;
    const int64_t end = (int64_t)first + count;
    const int64_t from = first > -(int64_t)block->reach ? first : -(int64_t)block->reach;
    const int64_t to = end < WFS_BLOCK ? end : WFS_BLOCK;
    if (from != first || to != end)
        memset(samples, 0, count * sizeof *samples);
    if (from < to)
        history_read(block->history, source, block->first + from, (size_t)(to - from),
                     samples + (from - first));
}

/* How far from the instant being played an update can be, and still be on this timeline. */
static uint32_t horizon(const Renderer *renderer)
{
    return renderer->engine.latency + MAX_CONTROL_DELAY + 2 * ROOM_MAX_PERIOD;
}

Renderer *renderer_new(const Room *room, const RoomRenderer *part, int priority, WfsError *error)
{
    const WfsRoom *view = &room->view;
    Renderer *renderer = memory_new(1, sizeof *renderer);
    renderer->room = room;
    renderer->part = part;
    if (!(renderer->design = room_open_engine(room, &renderer->engine, error)) ||
        !(renderer->crew = crew_new(room, renderer->design, part, priority, error))) {
        renderer_free(renderer);
        return NULL;
    }
    const uint32_t kept =
        renderer->engine.history + renderer->engine.latency + MAX_CONTROL_DELAY + 2 * SLICE;
    renderer->decoder = sync_decoder_new();
    renderer->history = history_new(view->source_count, kept, view->sample_rate);
    renderer->updates =
        queue_new(horizon(renderer) / room->master.update + 16, update_size(view->source_count));
    renderer->voices = voices_new(view);
    renderer->voice_space = memory_new((size_t)SLICE_BLOCKS * view->voice_count, sizeof(WfsVoice));
    renderer->gate = gate_new(view->sample_rate);
    renderer->tester = tester_new(view->sample_rate);
    renderer->margin = INT32_MAX;
    renderer->wanted.control = room->master.update + room_planned_offset(room);
    renderer->alignment = renderer->wanted;
    renderer->latency = room_latency(renderer->engine.latency, renderer->alignment.control);
    for (size_t i = 0; i < SLICE_BLOCKS; ++i)
        renderer->blocks[i] =
            (Block){.view = {sizeof(WfsBlock), 0, renderer->voice_space + i * view->voice_count,
                             read_input},
                    .history = renderer->history,
                    .reach = renderer->engine.history};
    return renderer;
}

void renderer_free(Renderer *renderer)
{
    if (!renderer)
        return;
    crew_free(renderer->crew);
    if (renderer->design)
        ((const WfsEngineApi *)renderer->room->engine->info->api)->close(renderer->design);
    sync_decoder_free(renderer->decoder);
    history_free(renderer->history);
    queue_free(renderer->updates);
    voices_free(renderer->voices);
    free(renderer->voice_space);
    free(renderer);
}

const WfsEngineInfo *renderer_engine(const Renderer *renderer)
{
    return &renderer->engine;
}

Queue *renderer_updates(Renderer *renderer)
{
    return renderer->updates;
}

void renderer_stop(Renderer *renderer)
{
    renderer->stopping = true;
}

/* The sync signal shows whether any is, unless it ends there too, as when the master dies. */
void renderer_note_skip(Renderer *renderer)
{
    renderer->suspect = history_now(renderer->history) + (int64_t)2 * SLICE;
}

/* A new alignment shifts the sound in time, so it is only taken up in silence. */
static void align(Renderer *renderer, const SyncStatus *sync)
{
    Alignment *wanted = &renderer->wanted;
    if (sync->state == SYNC_LOCKED)
        wanted->shift = (sync->next - (uint32_t)history_now(renderer->history)) & SYNC_MASK;
    const bool broken =
        sync->jumps != renderer->jumps ||
        (sync->state != SYNC_LOCKED && history_now(renderer->history) < renderer->suspect);
    if (broken || fabs(sync->drift_ppm) > max_drift_ppm || renderer->stopping)
        gate_close(&renderer->gate);
    renderer->jumps = sync->jumps;
    const uint32_t latency =
        room_latency(renderer->engine.latency, wanted->control) + wanted->padding;
    if (wanted->shift != renderer->alignment.shift || latency != renderer->latency) {
        gate_close(&renderer->gate);
        if (renderer->audible)
            return;
        voices_reset(renderer->voices);
        renderer->latency = latency;
    }
    renderer->alignment = *wanted;
    atomic_store_explicit(&renderer->padding, wanted->padding, memory_order_relaxed);
}

static bool find_moment(const Renderer *renderer, uint32_t time, bool wait, Moment *moment)
{
    for (const double start = wait ? process_seconds() : 0;; process_sleep(5e-5)) {
        if (schedule_find(renderer->updates, time, moment))
            return true;
        if (!wait || process_seconds() > start + max_wait)
            return false;
    }
}

/* What the newest update says holds at once. */
static void heed_newest(Renderer *renderer, const Update *newest, uint32_t time)
{
    renderer->wanted.control = newest->interval + newest->offset;
    renderer->wanted.padding = newest->padding[renderer->part->index];
    renderer->mute = newest->mute;
    renderer->test = newest->test;
    const int32_t margin = sync_difference(schedule_time(newest), time);
    if (margin < atomic_load_explicit(&renderer->margin, memory_order_relaxed))
        atomic_store_explicit(&renderer->margin, margin, memory_order_relaxed);
}

static void count_lateness(Renderer *renderer, bool late)
{
    if (late && renderer->gate.open && renderer->late % renderer->room->master.update < WFS_BLOCK)
        ++renderer->late_updates;
    renderer->late = late ? (renderer->late & INT32_MAX) + WFS_BLOCK : 0;
}

/* The master's gain does not wait out the engine's latency, and its mute waits for nothing. */
static double follow_master(Renderer *renderer, uint32_t time, bool wait)
{
    Moment moment;
    double wanted = renderer->master_gain;
    if (find_moment(renderer, time, wait, &moment))
        wanted = blend(moment.before->gain, moment.after->gain, moment.progress);
    else if (moment.newest)
        wanted = moment.newest->gain;
    const double most = fmax(renderer->master_gain, 1) / 4; /* only a late update comes to this */
    renderer->master_gain =
        clamp(wanted, renderer->master_gain - most, renderer->master_gain + most);
    const double step = renderer->gate.block_seconds / mute_seconds;
    renderer->unmuted = clamp(renderer->unmuted + (renderer->mute ? -step : step), 0, 1);
    return renderer->master_gain * smooth(renderer->unmuted);
}

/* Prepares the block that starts to go out at `now`, in the history's time. */
static void plan_block(Renderer *renderer, Block *block, int64_t now, bool locked, bool patient)
{
    const uint32_t timestamp = (uint32_t)now + renderer->alignment.shift;
    const uint32_t delay = renderer->latency - renderer->engine.latency;
    block->first = now - delay;
    block->view.timestamp = (timestamp - delay) & SYNC_MASK;

    const uint32_t end = (timestamp + WFS_BLOCK - renderer->latency) & SYNC_MASK;
    Moment moment;
    schedule_prune(renderer->updates, end, (int32_t)horizon(renderer));
    const bool wait = patient && locked && !renderer->starved;
    const bool found = find_moment(renderer, end, wait, &moment);
    renderer->starved = !found;
    if (moment.newest)
        heed_newest(renderer, moment.newest, end);
    count_lateness(renderer, !found || moment.bridged);
    const Alignment *alignment = &renderer->alignment;
    const double master =
        follow_master(renderer, timestamp - alignment->control - alignment->padding, wait && found);
    WfsVoice *voices =
        renderer->voice_space + (block - renderer->blocks) * renderer->room->view.voice_count;
    voices_step(renderer->voices, found ? &moment : NULL, voices);
    for (uint32_t i = 0; i < renderer->room->view.voice_count; i += 2)
        voices[i].silent_frames = voices[i + 1].silent_frames =
            history_silence(renderer->history, i / 2, block->first + WFS_BLOCK);

    block->solo = renderer->test.kind == TEST_SOLO ? renderer->test.speaker : 0;
    block->tested = tester_step(&renderer->tester, &renderer->test, renderer->history,
                                block->first - renderer->engine.latency, block->test);

    block->gain[0] = renderer->gain;
    renderer->gain = (float)(gate_step(&renderer->gate, !found || !locked) * master);
    block->gain[1] = renderer->gain;
    atomic_store_explicit(&renderer->audible, block->gain[0] != 0 || block->gain[1] != 0,
                          memory_order_relaxed);
}

void renderer_process(Renderer *renderer, const float *const *inputs, float *const *outputs,
                      uint32_t frames, bool patient)
{
    process_flush_denormals();
    for (uint32_t first = 0; first < frames; first += SLICE) {
        const uint32_t count = frames - first < SLICE ? frames - first : SLICE;
        const int64_t start = history_now(renderer->history);
        history_write(renderer->history, inputs, first, count);
        const SyncStatus *sync = sync_decode(
            renderer->decoder, inputs[renderer->room->view.source_count] + first, count);
        align(renderer, sync);

        const uint32_t delay = renderer->latency - renderer->engine.latency;
        const Job job = {renderer->blocks,
                         ((uint32_t)start + renderer->alignment.shift - delay) % WFS_BLOCK, outputs,
                         first, count};
        Block *block = renderer->blocks;
        for (uint32_t n = (WFS_BLOCK - job.phase) % WFS_BLOCK; n < count; n += WFS_BLOCK)
            plan_block(renderer, block++, start + n, sync->state == SYNC_LOCKED, patient);
        crew_run(renderer->crew, &job);

        atomic_store_explicit(&renderer->running, renderer->gate.open, memory_order_relaxed);
        atomic_store_explicit(&renderer->sync, sync->state, memory_order_relaxed);
        atomic_store_explicit(&renderer->sync_losses, sync->losses, memory_order_relaxed);
        atomic_store_explicit(&renderer->sync_slips, sync->slips, memory_order_relaxed);
        atomic_store_explicit(&renderer->drift_ppm, (float)sync->drift_ppm, memory_order_relaxed);
    }
}

RendererStatus renderer_status(Renderer *renderer, float *peaks)
{
    RendererStatus status = {.running = renderer->running,
                             .sync = (SyncState)renderer->sync,
                             .sync_losses = renderer->sync_losses,
                             .sync_slips = renderer->sync_slips,
                             .late_updates = renderer->late_updates,
                             .input_faults = history_faults(renderer->history),
                             .audible = renderer->audible,
                             .drift_ppm = (double)renderer->drift_ppm,
                             .latency = renderer->latency,
                             .padding = renderer->padding,
                             .margin = atomic_exchange(&renderer->margin, INT32_MAX)};
    for (uint32_t i = 0; crew_share(renderer->crew, i); ++i) {
        share_take_peaks(crew_share(renderer->crew, i), peaks);
        share_count(crew_share(renderer->crew, i), &status.engine_faults, &status.limited_blocks);
    }
    for (uint32_t i = 0; i < renderer->room->view.source_count; ++i)
        peaks[renderer->part->speaker_count + i] = history_take_peak(renderer->history, i);
    return status;
}
