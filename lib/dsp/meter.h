/* A peak that the audio thread raises and another thread reads and clears. */
#ifndef DSP_METER_H
#define DSP_METER_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef _Atomic float Meter;

/* The largest magnitude, or NaN if there is one. Without its sign, a float sorts as its bits do. */
static inline float peak_of(const float *samples, size_t count)
{
    int32_t most = 0;
    for (size_t n = 0; n < count; ++n) {
        int32_t bits = 0;
        memcpy(&bits, &samples[n], sizeof bits);
        bits &= INT32_MAX;
        most = bits > most ? bits : most;
    }
    float peak = 0;
    memcpy(&peak, &most, sizeof peak);
    return peak;
}

static inline void meter_raise(Meter *meter, float peak)
{
    if (peak > atomic_load_explicit(meter, memory_order_relaxed))
        atomic_store_explicit(meter, peak, memory_order_relaxed);
}

static inline float meter_take(Meter *meter)
{
    return atomic_exchange(meter, 0);
}

#endif
