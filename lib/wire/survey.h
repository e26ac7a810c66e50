/* Listens to every node's reports, and keeps the latest. Nodes are numbered as for room_node(). */
#ifndef WIRE_SURVEY_H
#define WIRE_SURVEY_H

#include "wire/messages.h"

#define SURVEY_LOST_SECONDS 1.0 /* without a report */

typedef struct Survey Survey;

Survey *survey_new(const Room *room, Network *network);
/* The same for the nodes from `first` on. */
Survey *survey_new_from(const Room *room, Network *network, uint32_t first);
void survey_free(Survey *survey);

/* Waits for a report, a signal or the time to be up, and takes in what has come. */
void survey_poll(Survey *survey, double seconds);

/* The same, but it also returns when `file` can be read. */
void survey_poll_with(Survey *survey, int file, double seconds);

/* Fills `peaks` with the speakers' and then the sources', linear. A source's is the highest that
   any renderer saw. */
void survey_peaks(const Survey *survey, double *peaks);

/* What the node last said, or what `wfs up` said in its place; NULL if neither answers. */
const cJSON *survey_facts(const Survey *survey, uint32_t node);

/* Whether its state is "running", "muted" or "lost". */
bool survey_is(const Survey *survey, uint32_t node, const char *state);

/* The whole room, as `wfs status --json` prints it. The caller deletes it. */
cJSON *survey_json(const Survey *survey);

/* Whether it is time to play: the master and all renderers run, or one does and the rest have had
   some seconds. `since` starts at 0. */
bool survey_is_ready(const Survey *survey, double *since);

#endif
