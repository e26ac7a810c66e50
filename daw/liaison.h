/* An instance's way to the master, and the thread that keeps it open: shared memory if that is
   there, and else OSC. It touches nothing until the instance first runs, so a scan leaves no trace.
 */
#ifndef DAW_LIAISON_H
#define DAW_LIAISON_H

#include "ports.h"

#include <wfs/control.h>
#include <wfs/plugin.h>

typedef struct Liaison Liaison;

typedef struct {
    LinkState state;
    unsigned master; /* changes when the way or the master does */
    WfsVector reference;
    uint64_t now; /* with shared memory at the host's rate: the master's time; otherwise 0 */
    bool freewheeling;
} Contact;

/* NULL if there is no thread for it. */
Liaison *liaison_new(double sample_rate);
void liaison_free(Liaison *liaison);

/* The rest is real-time safe. Each run begins, sends and ends. */
Contact liaison_begin(Liaison *liaison);
/* False if there is no room for it now. */
bool liaison_send(Liaison *liaison, const WfsCommand *command);
void liaison_end(Liaison *liaison);

#endif
