/* What the monitor answers. docs/monitor.md lists the routes. */
#ifndef MONITOR_ROUTES_H
#define MONITOR_ROUTES_H

#include "holds.h"
#include "journal.h"
#include "web/site.h"
#include "wire/remote.h"

typedef struct {
    const Room *room;
    uint32_t run; /* differs each time that a monitor starts, so that pages know to start afresh */
    Site site;
    Network *network;
    Survey *survey;
    Journal *journal;
    Holds *holds;
    Remote master;
    double complained; /* when a refused request was last logged, on the wall clock */
} Monitor;

/* Fills in the site, but for its access. */
void routes_init(Monitor *monitor);

#endif
