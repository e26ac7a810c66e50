/* The event log: what has changed in the nodes' reports, in words. */
#ifndef MONITOR_JOURNAL_H
#define MONITOR_JOURNAL_H

#include "base/error.h"
#include "wire/survey.h"

enum { JOURNAL_LENGTH = 200 };

typedef enum { EVENT_NOTE, EVENT_WARNING, EVENT_FAULT } EventLevel;

typedef struct Journal Journal;

Journal *journal_new(const Room *room);
void journal_free(Journal *journal);

/* Call it after each poll of the survey. Counts that keep rising get an event a second at most. */
void journal_follow(Journal *journal, const Survey *survey);

void journal_add(Journal *journal, EventLevel level, const char *node, const char *format, ...)
    PRINTF_LIKE(4);

/* The events numbered above `after`, oldest first. */
cJSON *journal_json(const Journal *journal, uint64_t after);

#endif
