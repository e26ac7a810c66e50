/* Takes from each source the treble that the air would, on its way to the reference point. It works
   on the record of the input, before any engine reads that. */
#ifndef RENDERER_AIR_H
#define RENDERER_AIR_H

#include "history.h"

#include "stage/update.h"

typedef struct Air Air;

Air *air_new(const WfsRoom *room);
void air_free(Air *air);

/* Real-time safe. Filters what it has not yet, up to `end`. `amount` is 1 for real air. With no
   update, the sources count as where they last were. */
void air_step(Air *air, const Update *update, double amount, History *history, int64_t end);

#endif
