/* Streams an audio file as one channel at the room's sample rate. Wraps libsndfile and libsoxr. */
#ifndef AUDIO_SOUND_H
#define AUDIO_SOUND_H

#include "base/error.h"

#include <stddef.h>

typedef struct Sound Sound;

/* `channel` counts from 1, and 0 takes the mean of all. */
Sound *sound_open(const char *path, uint32_t channel, uint32_t sample_rate, WfsError *error);
void sound_close(Sound *sound);

/* A short file, as it is. */
typedef struct {
    uint32_t channels, frames, sample_rate;
    float *values; /* a channel after another; the caller frees them */
} Samples;

bool sound_read_whole(const char *path, uint32_t most_frames, Samples *samples, WfsError *error);

typedef struct {
    uint32_t channels;
    bool fuma; /* it is marked as B-format, or its name ends in .amb */
    bool ogg;  /* which has its surround channels in an order of its own */
} SoundFacts;

SoundFacts sound_facts(const Sound *sound);

/* Before it is started: takes the sum of the channels, each times its weight. They must outlive it.
 */
void sound_mix(Sound *sound, const float *weights, uint32_t count);

/* In frames at the room's rate. */
uint64_t sound_length(const Sound *sound);

/* Once, before it is read: starts `frame` frames in, and goes round with no gap if it `loops`. */
bool sound_start(Sound *sound, uint64_t frame, bool loops, WfsError *error);
/* Gives zeros after the end. Fails if the file is damaged, or holds NaN or infinity. */
bool sound_read(Sound *sound, float *samples, size_t count, WfsError *error);

#endif
