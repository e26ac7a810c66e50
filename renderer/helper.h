/* Runs an engine's `work` for one instance: on a thread of its own, and whenever it is asked to. */
#ifndef RENDERER_HELPER_H
#define RENDERER_HELPER_H

#include "base/error.h"

typedef struct Helper Helper;

Helper *helper_new(void (*work)(void *instance), void *instance, WfsError *error);
void helper_free(Helper *helper);

/* For when there is no deadline: all that has been asked of the instance is done when this returns.
 */
void helper_finish(Helper *helper);

#endif
