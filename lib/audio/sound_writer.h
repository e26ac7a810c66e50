/* Writes one channel as a float WAV file, RF64 past 4 GB, that can be read while it grows. */
#ifndef AUDIO_SOUND_WRITER_H
#define AUDIO_SOUND_WRITER_H

#include "base/error.h"

typedef struct SoundWriter SoundWriter;

SoundWriter *sound_writer_open(const char *path, uint32_t sample_rate, WfsError *error);
void sound_writer_close(SoundWriter *writer);

/* NULL writes silence, as does a sample that is not finite. */
bool sound_write(SoundWriter *writer, const float *samples, uint64_t count, WfsError *error);
/* The file then holds all that was written, and its header says so. */
bool sound_writer_flush(SoundWriter *writer, WfsError *error);

#endif
