/* All that a node knows of its audio back end, whether that is JACK or a pair of files. */
#ifndef AUDIO_PROCESS_H
#define AUDIO_PROCESS_H

#include <stdint.h>

/* Fills every output with `frames` samples. That number may change from call to call. */
typedef void AudioProcess(void *context, const float *const *inputs, float *const *outputs,
                          uint32_t frames);

#endif
