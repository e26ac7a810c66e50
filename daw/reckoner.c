#include "reckoner.h"

#include "dsp/vector.h"

#include <math.h>

bool reckoner_step(Reckoner *reckoner, const ReckonerLimits *limits, WfsVector value, uint64_t time,
                   Leg *leg)
{
    const WfsVector step = vector_subtract(value, reckoner->value);
    const double length = vector_length(step);
    const double pause = fmax((double)(time - reckoner->time), 1);
    const double period = limits->period;
    if (length == 0) {
        /* A host that splits a period need not give a new value in each part. */
        if (!reckoner->steady || pause < period)
            return false;
        *reckoner = (Reckoner){.value = value, .time = reckoner->time};
        *leg = (Leg){value, limits->period};
        return true;
    }
    if (pause < limits->spacing && length < limits->tolerance)
        return false;
    const WfsVector velocity = vector_scale(step, 1 / pause);
    const double change = vector_distance(velocity, reckoner->velocity);
    const bool steady = period > 0 && pause <= period + limits->spacing &&
                        change * period <= limits->tolerance &&
                        (reckoner->steady || change <= 0.05 * length / pause);
    /* Ardour rounds a lane's time to ticks, and carrying that noise on would double it. */
    const bool noise = steady && reckoner->steady && change <= 0.3 * length / pause;
    *reckoner = (Reckoner){value, vector_blend(reckoner->velocity, velocity, noise ? 0.25 : 1),
                           time, steady};
    *leg = steady
               ? (Leg){vector_add(value, vector_scale(reckoner->velocity, period)), limits->period}
               : (Leg){value, 0};
    return true;
}
