#include "ensemble.h"
#include "reflections.h"

#include "base/hash.h"
#include "base/memory.h"
#include "dsp/arrival.h"
#include "dsp/vector.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

uint32_t ensemble_key(const Room *room, const Tuning *tuning)
{
    uint32_t key = hash_word(hash_word(plugin_hash(room->engine), room->engine->version),
                             tuning->acoustics.shape);
    for (uint32_t i = 0; i < room->view.speaker_count; ++i)
        key = hash_word(key, tuning->trims[i].disabled);
    return key;
}

static void read_feed(const Feed *feed, uint32_t source, int64_t first, size_t count,
                      float *samples)
{
    if (source < feed->source_count)
        history_read(feed->history, source, feed->first + first, count, samples);
    else
        history_read(feed->returns, source - feed->source_count, feed->returns_first + first, count,
                     samples);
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
        read_feed(feed, source, from, (size_t)(to - from), samples + (from - first));
}

/* How far back the reverb reads. */
static uint32_t reach_of(const Design *design)
{
    const WfsRoom *view = &design->view;
    return (uint32_t)(fmax(view->max_distance, design->radius) / view->speed_of_sound *
                      view->sample_rate) +
           SINC_TAPS;
}

static bool add_instance(Ensemble *ensemble, uint32_t part, WfsError *error)
{
    const Design *design = ensemble->design;
    void *instance = ensemble->instances[part] =
        design_create(design, ensemble->parts[part].speakers, ensemble->parts[part].count, error);
    return instance && (!design->api->work ||
                        (ensemble->helpers[part] = helper_new(design->api->work, instance, error)));
}

Ensemble *ensemble_new(const Room *room, const Tuning *tuning, const Part *parts,
                       uint32_t part_count, WfsError *error)
{
    Design *design = design_open(room, tuning, error);
    if (!design)
        return NULL;
    Ensemble *ensemble = memory_new(1, sizeof *ensemble);
    *ensemble = (Ensemble){.design = design,
                           .key = ensemble_key(room, tuning),
                           .users = 1,
                           .parts = parts,
                           .part_count = part_count,
                           .acoustics = tuning->acoustics,
                           .sends = memory_new(room->view.voice_count, 2 * sizeof(double)),
                           .voices = voices_new(&room->view),
                           .voice_space = memory_new(
                               (size_t)SLICE_BLOCKS * design->view.voice_count, sizeof(WfsVoice))};
    ensemble->acoustics.response = NULL;
    if (tuning->acoustics.response)
        ensemble->reverb = reverb_new(design, &tuning->acoustics,
                                      design->info.history + design->info.latency + 2 * SLICE);
    bool good = true;
    for (uint32_t i = 0; good && i < part_count; ++i)
        good = add_instance(ensemble, i, error);
    if (good)
        return ensemble;
    ensemble_release(ensemble);
    return NULL;
}

void ensemble_release(Ensemble *ensemble)
{
    if (!ensemble || --ensemble->users)
        return;
    for (uint32_t i = 0; i < ensemble->part_count && ensemble->instances[i]; ++i) {
        helper_free(ensemble->helpers[i]);
        ensemble->design->api->destroy(ensemble->instances[i]);
    }
    reverb_free(ensemble->reverb);
    design_close(ensemble->design);
    voices_free(ensemble->voices);
    free(ensemble->sends);
    free(ensemble->voice_space);
    room_free(ensemble->own_room);
    free(ensemble);
}

const Feed *ensemble_plan(Ensemble *ensemble, size_t index, const History *history, int64_t first,
                          uint32_t timestamp, const Moment *moment, const double reverb[2])
{
    const Design *design = ensemble->design;
    const WfsRoom *own = &design->room->view;
    WfsVoice *voices = ensemble->voice_space + index * design->view.voice_count;
    voices_step(ensemble->voices, moment, voices, ensemble->sends);
    for (uint32_t i = 0; i < own->voice_count; i += 2)
        voices[i].silent_frames = voices[i + 1].silent_frames =
            history_silence(history, i / 2, first + WFS_BLOCK);
    reflections_place(&ensemble->acoustics, own, voices, ensemble->sends,
                      voices + 2 * (size_t)design->view.source_count);

    Feed *feed = &ensemble->feeds[index];
    *feed = (Feed){{sizeof(WfsBlock), timestamp, voices, read_input},
                   history,
                   first,
                   reach_of(design),
                   .source_count = own->source_count};
    if (ensemble->reverb) {
        feed->returns = reverb_returns(ensemble->reverb);
        feed->returns_first = history_now(feed->returns);
        reverb_step(ensemble->reverb, &feed->view, ensemble->sends, reverb,
                    voices + own->voice_count);
    }
    feed->reach = design->info.history;
    return feed;
}

/* It reads between samples along straight lines, which is exact enough for what the crossover
 * leaves. */
static void play_subwoofer(const Design *design, const Feed *feed, const WfsSpeaker *speaker,
                           float *block)
{
    enum { MOST = 4 * WFS_BLOCK };
    const WfsRoom *room = &design->view;
    const double distance = vector_distance(speaker->position, room->reference);
    const double share = (distance < ROOM_NOMINAL_METRES ? 1 : distance) / design->subwoofer_count;
    const double scale = room->sample_rate / room->speed_of_sound;
    for (const WfsVoice *voice = feed->view.voices; voice < feed->view.voices + room->voice_count;
         ++voice) {
        if (!voice_is_heard(voice))
            continue;
        const Arrival from = arrival_of(room, design->radius, voice, &voice->start);
        const Arrival to = arrival_of(room, design->radius, voice, &voice->end);
        const double start = (distance - from.metres) * scale - design->info.latency;
        const double span = clamp(WFS_BLOCK + (from.metres - to.metres) * scale, 0, MOST - 3);
        float input[MOST];
        read_feed(feed, voice->source, (int64_t)floor(start), (size_t)span + 3, input);
        for (int n = 0; n < WFS_BLOCK; ++n) {
            const double place = start - floor(start) + span * n / WFS_BLOCK;
            const float *pair = input + (int)place;
            block[n] += (float)(share * blend(from.gain, to.gain, (double)n / WFS_BLOCK) *
                                blend((double)pair[0], (double)pair[1], place - (int)place));
        }
    }
}

void ensemble_play(const Ensemble *ensemble, uint32_t part, const Feed *feed, bool afresh,
                   bool unhurried, float *blocks)
{
    const Design *design = ensemble->design;
    const Part *own = &ensemble->parts[part];
    if (afresh)
        design->api->reset(ensemble->instances[part]);
    memset(blocks, 0, (size_t)own->count * WFS_BLOCK * sizeof(float));
    design->api->process(ensemble->instances[part], &feed->view, blocks);
    if (unhurried && ensemble->helpers[part])
        helper_finish(ensemble->helpers[part]);
    for (size_t i = 0; design->view.array_count < design->view.speaker_count && i < own->count;
         ++i) {
        const WfsSpeaker *speaker = &design->view.speakers[own->speakers[i]];
        if (speaker->role != WFS_SPEAKER_ARRAY)
            memset(blocks + i * WFS_BLOCK, 0, WFS_BLOCK * sizeof(float));
        if (speaker->role == WFS_SPEAKER_SUBWOOFER)
            play_subwoofer(design, feed, speaker, blocks + i * WFS_BLOCK);
    }
}
