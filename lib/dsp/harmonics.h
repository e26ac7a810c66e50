/* Circular harmonics. */
#ifndef DSP_HARMONICS_H
#define DSP_HARMONICS_H

#include <math.h>

/* The weight of degree `m` that makes the energy vector longest: cos(pi / (2 order + 2)). */
static inline double max_re_weight(int m, int order)
{
    return cos(m * M_PI / (2 * order + 2));
}

#endif
