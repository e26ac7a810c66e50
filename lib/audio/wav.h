/* Writes a float WAV file, which becomes RF64 past 4 GB. It appears under its name only when it is
   complete. libsndfile is not used, since it stops at 1024 channels. */
#ifndef AUDIO_WAV_H
#define AUDIO_WAV_H

#include "base/error.h"

#include <stddef.h>

enum { WAV_HEADER_SIZE = 116 };

typedef struct Wav Wav;

Wav *wav_create(const char *path, uint32_t channels, uint32_t sample_rate, WfsError *error);

/* Takes frames `first` up to `end` of each channel. */
bool wav_write(Wav *wav, float *const *channels, size_t first, size_t end, WfsError *error);

/* Gives the file its name, in place of any other. */
bool wav_finish(Wav *wav, WfsError *error);

/* Leaves nothing behind unless it was finished. */
void wav_free(Wav *wav);

void wav_header(uint8_t header[WAV_HEADER_SIZE], uint32_t channels, uint32_t sample_rate,
                uint64_t frames);

#endif
