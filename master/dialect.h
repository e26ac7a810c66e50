/* What the /wfs/ OSC addresses mean. docs/control.md lists them. */
#ifndef MASTER_DIALECT_H
#define MASTER_DIALECT_H

#include "stage/stage.h"
#include "wire/osc.h"

typedef struct {
    const Room *room;
    Stage *stage;
    uint64_t now;
    void (*reply)(void *context, const OscMessage *message); /* to a query */
    void *context;
} Dialect;

/* Obeys all of a packet, or none of it. */
bool dialect_obey(const Dialect *dialect, Packet packet, WfsError *error);

#endif
