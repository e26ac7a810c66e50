#include "sync/drift.h"

#include <math.h>

enum { STEPS_TO_DRIFT = 3 };

static const double max_disagreement = 0.3; /* samples, between tones; more is a jump */
static const double step_size = 0.9;        /* samples */
static const double longest_pause = 1e7;    /* samples between steps: 0.1 ppm */
static const double shortest_memory = 1e5;  /* samples for which drift is reported after a step */

/* Whether the last step is too long ago to belong with the next. */
static bool is_over(const Drift *drift, uint64_t time)
{
    const double pause = drift->steps < STEPS_TO_DRIFT
                             ? longest_pause
                             : 3 * (double)(drift->last - drift->first) / (drift->steps - 1);
    return (double)(time - drift->last) > fmax(pause, shortest_memory);
}

void drift_measure(Drift *drift, const double *phases, uint64_t time)
{
    double least = HUGE_VAL;
    double most = -HUGE_VAL;
    for (int i = 0; i < SYNC_TONES; ++i) {
        const uint32_t cycles = sync_tones[i].cycles;
        const double phase =
            phases[i] - (double)(cycles * (uint32_t)time & SYNC_MASK) / SYNC_PERIOD;
        const double samples = remainder(phase - drift->phases[i], 1) * SYNC_PERIOD / cycles;
        least = fmin(least, samples);
        most = fmax(most, samples);
        drift->phases[i] = phase;
    }
    /* The first tone alone, since its errors cancel from one measurement to the next. */
    const double first =
        remainder(drift->phases[0] - drift->anchor, 1) * SYNC_PERIOD / sync_tones[0].cycles;
    if (most - least <= max_disagreement && fabs(first) < step_size)
        return;
    drift->anchor = drift->phases[0];
    if (most - least > max_disagreement)
        return;
    if (!drift->steps || is_over(drift, time) || (first > 0) != drift->ahead) {
        drift->steps = 0;
        drift->total = -first;
        drift->first = time;
    }
    drift->ahead = first > 0;
    drift->total += first;
    drift->last = time;
    drift->steps += drift->steps < UINT32_MAX;
}

double drift_ppm(const Drift *drift, uint64_t time)
{
    if (drift->steps < STEPS_TO_DRIFT || is_over(drift, time))
        return 0;
    return 1e6 * drift->total / (double)(drift->last - drift->first);
}
