/* All of a renderer that can be replaced while it plays: the engine, the acoustics and the output
 * stage. */
#ifndef RENDERER_SETUP_H
#define RENDERER_SETUP_H

#include "chain.h"
#include "ensemble.h"
#include "output.h"

#include "wire/messages.h"

typedef struct {
    uint32_t serial; /* the master's number for it; 0 for the room file as it is */
    uint32_t fingerprint;
    Ensemble *ensemble;
    Chain *chains[ROOM_MAX_THREADS]; /* by part; NULL if the tuning is neutral */
    uint32_t latency, tail;          /* of those; the tail has the acoustics' too */
    OutputLimits limits;
    double reverb, air; /* amounts, which can change under one ensemble */
    cJSON *acoustics;   /* for reports */
} Setup;

/* It shares `running`, which may be NULL, if a new ensemble would be the same. Otherwise the room
   must outlive it. */
Setup *setup_new(const Room *room, const Tuning *tuning, const Part *parts, uint32_t part_count,
                 Ensemble *running, WfsError *error);
void setup_free(Setup *setup);

#endif
