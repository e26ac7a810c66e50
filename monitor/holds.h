/* Held peaks and latched clip marks, for the speakers and then the sources. They are kept here and
   not in the page, so that none is missed and all pages agree. A speaker clips at the room's
   ceiling, and an input at full scale. */
#ifndef MONITOR_HOLDS_H
#define MONITOR_HOLDS_H

#include "wire/survey.h"

typedef struct Holds Holds;

Holds *holds_new(const Room *room);
void holds_free(Holds *holds);

/* Call it after each poll of the survey. */
void holds_follow(Holds *holds, const Survey *survey);
void holds_clear(Holds *holds);

/* Adds `hold_db` and `clipped` to the speakers and sources in what survey_json() gave. */
void holds_annotate(const Holds *holds, cJSON *state);

#endif
