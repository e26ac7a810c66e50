/* What the LV2 and the LADSPA plug-ins share: all but their entry points. docs/daw.md is the
 * manual.
 */
#ifndef DAW_CORE_H
#define DAW_CORE_H

#include "ports.h"

#include <stdint.h>

/* NULL if it cannot be made. The functions after it take an instance as hosts hold it. */
void *core_new(Variant variant, double sample_rate);
void core_free(void *instance);

/* These are real-time safe. `port` is an index into the model's roles. */
void core_connect(void *instance, uint32_t port, void *data);
void core_activate(void *instance);
void core_run(void *instance, uint32_t frames);

#endif
