/* Numbers that are the same on every run and machine. */
#ifndef UNIT_RANDOM_H
#define UNIT_RANDOM_H

#include <math.h>
#include <stdint.h>

static uint64_t random_state = 1;

static inline uint32_t random_bits(void)
{
    random_state = random_state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(random_state >> 32);
}

static inline double random_between(double low, double high)
{
    return low + (high - low) * (random_bits() + 0.5) / 4294967296.0;
}

static inline double random_normal(void)
{
    const double radius = sqrt(-2 * log(random_between(0, 1)));
    return radius * cos(random_between(0, 2 * M_PI));
}

#endif
