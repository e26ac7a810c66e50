/* Errors as messages. A function that can fail takes a WfsError last, and returns false or NULL. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <wfs/plugin.h>

#include <stddef.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

/* Sets the message, with control characters made harmless. The arguments may include the old
   message. Returns false. */
bool error_set(WfsError *error, const char *format, ...) PRINTF_LIKE(2);

/* The same, after "FILE:LINE: ", or "FILE: " when `line` is 0. */
bool error_at(WfsError *error, const char *file, unsigned line, const char *format, ...)
    PRINTF_LIKE(4);

/* Prints a line on standard error, after the program's name. Not for the audio thread. */
void log_line(const char *format, ...) PRINTF_LIKE(1);

/* Prints the message, and returns EXIT_FAILURE. */
int error_report(const WfsError *error);

#endif
