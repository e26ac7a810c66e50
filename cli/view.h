/* The room's state as text. `state` is what survey_json() gives. */
#ifndef CLI_VIEW_H
#define CLI_VIEW_H

#include "wire/survey.h"

/* Nodes, sources, and a plan with the speakers lit by level. */
void view_print(const Room *room, const cJSON *state);

/* Shows the state again if it is time to: in place on a terminal, otherwise a line a second.
   `shown` starts at 0. */
void view_refresh(const Room *room, const Survey *survey, double *shown);

#endif
