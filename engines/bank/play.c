/* The audio thread's part: the schedule, and convolution by overlap-add. */
#include "parts.h"

#include "../wfs/instance.h"

#include "dsp/clones.h"
#include "dsp/vector.h"

#include <math.h>
#include <string.h>

enum { STEPS = BANK_HOP / WFS_BLOCK };

static void drop(Track *track)
{
    track->from = track->to = NO_SLOT;
    track->stale = true;
}

void bank_reset(void *object)
{
    Instance *instance = object;
    instance_reset(instance->wfs);
    memset(instance->rings, 0, 2 * instance->bank->size * instance->count * sizeof(float));
    for (Track *track = instance->tracks; track < instance->tracks + instance->bank->voice_count;
         ++track) {
        drop(track);
        for (Slot *slot = track->slots; slot < track->slots + SLOTS; ++slot)
            slot->fed = slot->sounding = false;
    }
}

/* A turn counts as the way of a point 1 m out. */
static double way_between(const WfsPose *a, const WfsPose *b)
{
    return vector_distance(a->position, b->position) + fabs(a->azimuth - b->azimuth) * M_PI / 180;
}

static bool is_wanted(const Bank *bank, const WfsVoice *voice)
{
    return way_between(&voice->start, &voice->end) * bank->wfs.model.room->sample_rate <=
               bank->speed * WFS_BLOCK &&
           bank->wants(bank, voice);
}

static void change_over(const Bank *bank, Track *track, const WfsVoice *voice)
{
    track->from = track->to;
    if (track->ordered != NO_SLOT && !track->work) {
        track->to = track->stale ? track->to : track->ordered;
        track->ordered = NO_SLOT;
    }
    if (!is_wanted(bank, voice))
        track->to = NO_SLOT;
}

/* A hop into the tick, when the slot that was fading out has been played to its end. */
static void order(const Bank *bank, Track *track, const WfsVoice *voice)
{
    if (track->ordered != NO_SLOT || !is_wanted(bank, voice) ||
        (track->to != NO_SLOT && way_between(&track->slots[track->to].voice.end, &voice->end) == 0))
        return;
    for (int i = 0; i < SLOTS && track->ordered == NO_SLOT; ++i)
        track->ordered =
            i == track->from || i == track->to || track->slots[i].sounding ? NO_SLOT : i;
    if (track->ordered == NO_SLOT)
        return;
    Slot *slot = &track->slots[track->ordered];
    slot->voice = *voice;
    slot->voice.end.gain =
        voice->type == WFS_SOURCE_PLANE
            ? 1
            : fmax(vector_distance(voice->end.position, bank->wfs.model.room->reference), 1);
    track->stale = false;
    track->work = slot;
}

static double share_of(const Track *track, int slot, uint32_t phase)
{
    const double progress = smooth((double)phase / BANK_TICK);
    return (track->from == slot) * (1 - progress) + (track->to == slot) * progress;
}

/* `phase` is the block's place in the tick. */
static void feed(const Bank *bank, const WfsBlock *block, Track *track, const WfsVoice *voice,
                 uint32_t phase)
{
    const Model *model = &bank->wfs.model;
    const Arrival from = arrival_of(model->room, model->array.radius, voice, &voice->start);
    const Arrival to = arrival_of(model->room, model->array.radius, voice, &voice->end);
    float samples[WFS_BLOCK];
    if ((track->from == NO_SLOT && track->to == NO_SLOT) ||
        !reader_read(&bank->reader, block, voice,
                     model->latency + from.metres * model->frames_per_metre,
                     model->latency + to.metres * model->frames_per_metre, samples))
        return;
    for (int i = 0; i < SLOTS; ++i) {
        Slot *slot = &track->slots[i];
        if (i != track->from && i != track->to)
            continue;
        if (!slot->fed)
            memset(slot->input, 0, sizeof slot->input);
        slot->fed = true;
        add_block(samples, from.gain * share_of(track, i, phase),
                  to.gain * share_of(track, i, phase + WFS_BLOCK), slot->input + phase % BANK_HOP);
    }
}

static void transform(const Instance *instance, Slot *slot)
{
    const Fft *fft = instance->fft;
    slot->sounding = slot->fed;
    slot->fed = false;
    if (!slot->sounding)
        return;
    memcpy(fft->time, slot->input, sizeof slot->input);
    memset(fft->time + BANK_HOP, 0, (fft->size - BANK_HOP) * sizeof(float));
    fft_forward(fft);
    memcpy(slot->spectrum, fft->spectrum, instance->bank->bins * sizeof *slot->spectrum);
}

CLONED static void multiply(const float *restrict a, const float *restrict b, size_t bins,
                            float *restrict sum)
{
    for (size_t k = 0; k < 2 * bins; k += 2) {
        sum[k] += a[k] * b[k] - a[k + 1] * b[k + 1];
        sum[k + 1] += a[k] * b[k + 1] + a[k + 1] * b[k];
    }
}

CLONED static void add_to_ring(const float *restrict samples, size_t count, float *restrict ring,
                               size_t first, size_t length)
{
    for (size_t done = 0; done < count; done += WFS_BLOCK) {
        float *place = ring + ((first + done) & (length - 1));
        for (size_t n = 0; n < WFS_BLOCK; ++n)
            place[n] += samples[done + n];
    }
}

/* The last hop's input, for one speaker. `first` is where the next hop starts in its ring. */
static void convolve(const Instance *instance, size_t speaker, size_t first)
{
    const Bank *bank = instance->bank;
    const Fft *fft = instance->fft;
    bool any = false;
    for (const Track *track = instance->tracks; track < instance->tracks + bank->voice_count;
         ++track) {
        for (const Slot *slot = track->slots; slot < track->slots + SLOTS; ++slot) {
            if (!slot->sounding)
                continue;
            if (!any)
                memset(fft->spectrum, 0, (fft->size / 2 + 1) * sizeof *fft->spectrum);
            any = true;
            multiply((const float *)slot->spectrum,
                     (const float *)(slot->filters + speaker * bank->bins), bank->bins,
                     (float *)fft->spectrum);
        }
    }
    if (!any)
        return;
    fft_backward(fft);
    add_to_ring(fft->time, fft->size, instance->rings + 2 * fft->size * speaker, first,
                2 * fft->size);
}

static void play_voices(Instance *instance, const WfsBlock *block, uint32_t phase)
{
    const Bank *bank = instance->bank;
    memcpy(instance->voices, block->voices, bank->wfs.model.room->voice_count * sizeof(WfsVoice));
    for (uint32_t i = 0; i < bank->voice_count; ++i) {
        Track *track = &instance->tracks[i];
        WfsVoice *voice = &instance->voices[i];
        if (voice->start.gain == 0)
            drop(track);
        if (phase == 0)
            change_over(bank, track, voice);
        if (phase == BANK_HOP && voice_is_heard(voice))
            order(bank, track, voice);
        feed(bank, block, track, voice, phase);
        if (!bank->adds) {
            voice->start.gain *= share_of(track, NO_SLOT, phase);
            voice->end.gain *= share_of(track, NO_SLOT, phase + WFS_BLOCK);
        }
        for (int slot = 0; (phase + WFS_BLOCK) % BANK_HOP == 0 && slot < SLOTS; ++slot)
            transform(instance, &track->slots[slot]);
    }
}

void bank_process(void *object, const WfsBlock *block, float *output)
{
    Instance *instance = object;
    const Bank *bank = instance->bank;
    const uint32_t phase = block->timestamp % BANK_TICK / WFS_BLOCK * WFS_BLOCK;
    const size_t length = 2 * bank->size;
    for (size_t i = phase / WFS_BLOCK % STEPS; i < instance->count; i += STEPS)
        convolve(instance, i, instance->now + BANK_HOP - phase % BANK_HOP);
    play_voices(instance, block, phase);

    instance_play(instance->wfs, block, instance->voices, output);
    for (size_t i = 0; i < instance->count; ++i) {
        float *ring = instance->rings + i * length;
        add_to_ring(output + i * WFS_BLOCK, WFS_BLOCK, ring,
                    instance->now + (size_t)2 * BANK_HOP + bank->lead, length);
        memcpy(output + i * WFS_BLOCK, ring + instance->now, WFS_BLOCK * sizeof(float));
        memset(ring + instance->now, 0, WFS_BLOCK * sizeof(float));
    }
    instance->now = (instance->now + WFS_BLOCK) % length;
}
