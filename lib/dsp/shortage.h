/* Plugins do not end the program when memory runs out. */
#ifndef DSP_SHORTAGE_H
#define DSP_SHORTAGE_H

#include <wfs/plugin.h>

#include <stdio.h>

static inline void *out_of_memory(WfsError *error)
{
    snprintf(error->message, sizeof error->message, "out of memory");
    return NULL;
}

#endif
