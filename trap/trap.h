/* A library for LD_PRELOAD that notes allocations, locks, sleeps and I/O on a thread while that has
 * armed it. */
#ifndef TRAP_TRAP_H
#define TRAP_TRAP_H

#include <stdbool.h>

typedef struct {
    void (*arm)(bool on);
    const char *(*caught)(unsigned *count); /* the first function, or NULL */
} Trap;

extern const Trap wfs_trap __attribute__((visibility("default")));

#endif
