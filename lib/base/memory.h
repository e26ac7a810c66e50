/* Allocation for programs, which end with a message when memory runs out. Release with free(). */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include "base/error.h"

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define NEVER_NULL __attribute__((returns_nonnull))

/* For what another allocator gave. */
void *memory_required(void *memory) NEVER_NULL;
/* Zeroed, aligned to 64 bytes and already paged in, so fit for the audio thread to use. */
void *memory_new(size_t count, size_t size) NEVER_NULL;

/* Makes room for one more item after `count`, and zeroes it. `items` may be NULL. */
void *memory_grow(void *items, size_t count, size_t size) NEVER_NULL;

/* Frees each up to the first NULL, and then the list. */
void strings_free(char **strings);
char *string_copy(const char *text) NEVER_NULL;
char *string_format(const char *format, ...) PRINTF_LIKE(1) NEVER_NULL;

#endif
