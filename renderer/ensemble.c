#include "ensemble.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dsp/vector.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A subwoofer that a file puts this near the reference point only has a place for form's sake. */
static const double nominal_metres = 0.25;

uint32_t ensemble_key(const Room *room, const Tuning *tuning)
{
    uint32_t key = hash_word(room_engine_hash(room), plugin_version(room->engine));
    for (uint32_t i = 0; i < room->view.speaker_count; ++i)
        key = hash_word(key, tuning->trims[i].disabled);
    return key;
}

static void read_input(const WfsBlock *view, uint32_t source, int32_t first, uint32_t count,
                       float *samples)
{
    const Feed *feed = (const Feed *)view;
    const int64_t end = (int64_t)first + count;
    const int64_t from = first > -(int64_t)feed->reach ? first : -(int64_t)feed->reach;
    const int64_t to = end < WFS_BLOCK ? end : WFS_BLOCK;
    if (from != first || to != end)
        memset(samples, 0, count * sizeof *samples);
    if (from < to)
        history_read(feed->history, source, feed->first + from, (size_t)(to - from),
                     samples + (from - first));
}

Ensemble *ensemble_new(const Room *room, const Tuning *tuning, const Part *parts,
                       uint32_t part_count, WfsError *error)
{
    const WfsRoom *view = &room->view;
    Ensemble *ensemble = memory_new(1, sizeof *ensemble);
    *ensemble = (Ensemble){
        .key = ensemble_key(room, tuning),
        .users = 1,
        .parts = parts,
        .part_count = part_count,
        .voices = voices_new(view),
        .voice_space = memory_new((size_t)SLICE_BLOCKS * view->voice_count, sizeof(WfsVoice))};
    bool good = (ensemble->design = design_open(room, tuning, error)) != NULL;
    for (uint32_t i = 0; good && i < part_count; ++i)
        good = (ensemble->instances[i] = design_create(ensemble->design, parts[i].speakers,
                                                       parts[i].count, error)) != NULL;
    if (good)
        return ensemble;
    ensemble_release(ensemble);
    return NULL;
}

void ensemble_release(Ensemble *ensemble)
{
    if (!ensemble || --ensemble->users)
        return;
    for (uint32_t i = 0; i < ensemble->part_count && ensemble->instances[i]; ++i)
        ensemble->design->api->destroy(ensemble->instances[i]);
    design_close(ensemble->design);
    voices_free(ensemble->voices);
    free(ensemble->voice_space);
    room_free(ensemble->own_room);
    free(ensemble);
}

const Feed *ensemble_plan(Ensemble *ensemble, size_t index, const History *history, int64_t first,
                          uint32_t timestamp, const Moment *moment)
{
    const uint32_t count = ensemble->design->view.voice_count;
    WfsVoice *voices = ensemble->voice_space + index * count;
    voices_step(ensemble->voices, moment, voices);
    for (uint32_t i = 0; i < count; i += 2)
        voices[i].silent_frames = voices[i + 1].silent_frames =
            history_silence(history, i / 2, first + WFS_BLOCK);
    ensemble->feeds[index] = (Feed){{sizeof(WfsBlock), timestamp, voices, read_input},
                                    history,
                                    first,
                                    ensemble->design->info.history};
    return &ensemble->feeds[index];
}

/* How a voice reaches the reference point, by the promise in wfs/engine.h. */
typedef struct {
    double gain, metres;
} Arrival;

static Arrival arrival_of(const Design *design, const WfsVoice *voice, const WfsPose *pose)
{
    if (voice->type == WFS_SOURCE_PLANE)
        return (Arrival){pose->gain, 0};
    const double distance = vector_distance(pose->position, design->view.reference);
    return (Arrival){pose->gain / fmax(distance, 1),
                     voice->flags & WFS_VOICE_DOPPLER
                         ? fmin(distance, fmax(design->view.max_distance, design->radius))
                         : design->radius};
}

/* It reads between samples along straight lines, which is exact enough for what the crossover
 * leaves. */
static void play_subwoofer(const Design *design, const Feed *feed, const WfsSpeaker *speaker,
                           float *block)
{
    enum { MOST = 4 * WFS_BLOCK };
    const WfsRoom *room = &design->view;
    const double distance = vector_distance(speaker->position, room->reference);
    const double share = (distance < nominal_metres ? 1 : distance) / design->subwoofer_count;
    const double scale = room->sample_rate / room->speed_of_sound;
    for (const WfsVoice *voice = feed->view.voices; voice < feed->view.voices + room->voice_count;
         ++voice) {
        if (voice->start.gain == 0 && voice->end.gain == 0)
            continue;
        const Arrival from = arrival_of(design, voice, &voice->start);
        const Arrival to = arrival_of(design, voice, &voice->end);
        const double start = (distance - from.metres) * scale - design->info.latency;
        const double span = clamp(WFS_BLOCK + (from.metres - to.metres) * scale, 0, MOST - 3);
        float input[MOST];
        history_read(feed->history, voice->source, feed->first + (int64_t)floor(start),
                     (size_t)span + 3, input);
        for (int n = 0; n < WFS_BLOCK; ++n) {
            const double place = start - floor(start) + span * n / WFS_BLOCK;
            const float *pair = input + (int)place;
            block[n] += (float)(share * blend(from.gain, to.gain, (double)n / WFS_BLOCK) *
                                blend((double)pair[0], (double)pair[1], place - (int)place));
        }
    }
}

void ensemble_play(const Ensemble *ensemble, uint32_t part, const Feed *feed, bool afresh,
                   float *blocks)
{
    const Design *design = ensemble->design;
    const Part *own = &ensemble->parts[part];
    if (afresh)
        design->api->reset(ensemble->instances[part]);
    memset(blocks, 0, (size_t)own->count * WFS_BLOCK * sizeof(float));
    design->api->process(ensemble->instances[part], &feed->view, blocks);
    for (size_t i = 0; design->view.array_count < design->view.speaker_count && i < own->count;
         ++i) {
        const WfsSpeaker *speaker = &design->view.speakers[own->speakers[i]];
        if (speaker->role != WFS_SPEAKER_ARRAY)
            memset(blocks + i * WFS_BLOCK, 0, WFS_BLOCK * sizeof(float));
        if (speaker->role == WFS_SPEAKER_SUBWOOFER)
            play_subwoofer(design, feed, speaker, blocks + i * WFS_BLOCK);
    }
}
