/* OSC 1.0 address patterns. liblo's matcher backtracks, so a packet could make it take seconds;
   this one takes time in proportion to the pattern's length. */
#ifndef WIRE_PATTERN_H
#define WIRE_PATTERN_H

#include <stdbool.h>
#include <stddef.h>

#define PATTERN_MARKS "*?[{"

/* Whether one part of a pattern matches one part of an address, which has fewer than 64 bytes. Each
   ends at a / or at its end. A bracket that is not closed matches nothing. */
bool pattern_matches(const char *pattern, const char *name);

#endif
