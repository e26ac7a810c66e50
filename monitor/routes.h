/* What the monitor answers. docs/monitor.md lists the routes. */
#ifndef MONITOR_ROUTES_H
#define MONITOR_ROUTES_H

#include "access.h"
#include "holds.h"
#include "journal.h"
#include "wire/remote.h"

typedef struct {
    const Room *room;
    uint32_t run; /* differs each time that a monitor starts, so that pages know to start afresh */
    Access access;
    Network *network;
    Survey *survey;
    Journal *journal;
    Holds *holds;
    Remote master;
    double complained; /* when a refused request was last logged, on the wall clock */
} Monitor;

/* An HttpHandler, whose context is the Monitor. */
Response routes_answer(void *context, const Request *request);

#endif
