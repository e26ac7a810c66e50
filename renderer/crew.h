/* Splits a renderer's speakers among threads. The calling thread is the first of them. */
#ifndef RENDERER_CREW_H
#define RENDERER_CREW_H

#include "share.h"

typedef struct Crew Crew;

/* It uses fewer threads if there are too few speakers. `priority` is real-time, or 0. */
Crew *crew_new(const RoomRenderer *renderer, int priority, WfsError *error);
void crew_free(Crew *crew);

/* Real-time safe: it waits only for its own threads. */
void crew_run(Crew *crew, const Job *job);

/* One for each thread. */
const Part *crew_parts(const Crew *crew, uint32_t *count);
/* NULL after the last. */
Share *crew_share(const Crew *crew, uint32_t index);

#endif
