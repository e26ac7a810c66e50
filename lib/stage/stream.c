#include "stage/stream.h"

#include <math.h>

/* All in seconds. */
static const double longest_pause = 0.15;
static const double margin = 0.02; /* for a value that is 10 ms late after one 10 ms early */
static const double first_lead = 0.05;
static const double memory = 2;
static const double pole = 0.01;

/* The time that the sender had between two values. If the network jitters, that is the mean pause,
   and if the sender's own timer does, it is this one. The steadier speed tells which. */
static double sent_interval(const Stream *stream, double length, double pause)
{
    const double steady = stream->speed > 0 ? length / stream->speed : stream->interval;
    return fmax(clamp(steady, fmin(stream->interval, pause), fmax(stream->interval, pause)), 1e-4);
}

uint64_t stream_glide(Stream *stream, WfsVector step, double small, uint64_t time, double rate)
{
    const double pause = (double)(time + 1 - stream->arrived) / rate;
    const double length = vector_length(step);
    const bool flowing = stream->arrived && pause < longest_pause;
    if (!flowing || (length > small && vector_distance(step, stream->step) > small)) {
        const double lead = length <= small / 4 ? first_lead : 0;
        *stream = (Stream){
            .arrived = time + 1, .lead = lead, .step = flowing ? step : (WfsVector){0, 0, 0}};
        return (uint64_t)(lead * rate);
    }
    stream->count += stream->count < UINT32_MAX;
    const double weight = fmax(1.0 / stream->count, stream->interval / memory);
    stream->interval = blend(stream->interval, pause, weight);
    stream->longest = fmax(pause, stream->longest * (1 - stream->interval / (2 * memory)));
    const double interval = sent_interval(stream, length, pause);
    const double wanted = fmax(stream->interval + margin, stream->longest);
    stream->lead =
        clamp(blend(stream->lead + interval - pause, wanted, weight), wanted / 4, 2 * wanted);
    stream->speed = length / interval;
    stream->step = step;
    stream->arrived = time + 1;
    return (uint64_t)(stream->lead * rate);
}

void ease_step(Ease *ease, const Ramp *ramp, uint64_t time, double seconds)
{
    const WfsVector now = ramp_at(ramp, time);
    WfsVector moved = vector_scale(vector_subtract(now, ease->was), ramp->smoothing);
    ease->was = now;
    for (WfsVector *lag = ease->lags; lag < ease->lags + 2; ++lag) {
        const WfsVector owed = vector_add(*lag, moved);
        *lag = vector_scale(owed, vector_dot(owed, owed) > 1e-14 ? pole / (pole + seconds) : 0);
        moved = vector_subtract(owed, *lag);
    }
}

WfsVector ease_at(const Ease *ease, const Ramp *ramp, uint64_t time)
{
    return vector_subtract(ramp_at(ramp, time), vector_add(ease->lags[0], ease->lags[1]));
}
