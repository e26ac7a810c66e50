/* The lower of the two in the middle, if the count is even. It sorts the values, of which there
   must be one or more. */
#ifndef BASE_STATISTICS_H
#define BASE_STATISTICS_H

#include <stddef.h>

double median_of(double *values, size_t count);

#endif
