/* How a voice reaches the reference point, by the promise in wfs/engine.h. */
#ifndef DSP_ARRIVAL_H
#define DSP_ARRIVAL_H

#include "dsp/sinc.h"

#include <wfs/engine.h>

typedef struct {
    double gain, metres;
} Arrival;

/* `radius` is the distance to the array's furthest speaker. */
Arrival arrival_of(const WfsRoom *room, double radius, const WfsVoice *voice, const WfsPose *pose);

static inline bool voice_is_heard(const WfsVoice *voice)
{
    return voice->start.gain != 0 || voice->end.gain != 0;
}

enum { READER_PHASES = 128 };

/* Reads a source between its samples. */
typedef struct {
    float taps[READER_PHASES + 1][SINC_TAPS];
} Reader;

void reader_init(Reader *reader);

/* Real-time safe. A block of the voice's source, with a delay that goes from `from` to `to` frames.
   A delay with a fraction is SINC_REACH at least. Returns false, and leaves the samples alone, if
   all are zero. */
bool reader_read(const Reader *reader, const WfsBlock *block, const WfsVoice *voice, double from,
                 double to, float *samples);

/* Adds a block, with a gain that goes from `from` to `to`. */
void add_block(const float *samples, double from, double to, float *sum);

#endif
