/* Counts the control that was refused, and keeps the latest cases for the report. */
#ifndef MASTER_REFUSALS_H
#define MASTER_REFUSALS_H

#include "base/error.h"

#include <cjson/cJSON.h>

enum { REFUSALS_KEPT = 8 };

typedef struct {
    uint64_t count;
    struct {
        char sender[40];
        WfsError reason;
    } latest[REFUSALS_KEPT];
    double logged; /* on the wall clock */
} Refusals;

/* Logs it too, unless it logged one in the last second. */
void refusals_add(Refusals *refusals, const char *sender, const WfsError *reason);

/* Adds `rejected` and `refusals`, oldest first. */
void refusals_report(const Refusals *refusals, cJSON *facts);

#endif
