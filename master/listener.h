/* The ways in for OSC: the UDP port, and the control port that monitors use. The first is our own
   socket, since liblo's would listen on every interface. */
#ifndef MASTER_LISTENER_H
#define MASTER_LISTENER_H

#include "refusals.h"
#include "wire/link.h"

#include "stage/stage.h"

/* The socket, or -1. */
int listener_open(const Room *room, WfsError *error);

/* Obeys the packets that wait, up to a number that leaves time for the updates. */
void listener_serve(int listener, const Room *room, Stage *stage, uint64_t now, Refusals *refusals);

/* Obeys one packet from the control port, if one waits, and sends its receipt. */
void listener_answer(Link *control, const Room *room, Stage *stage, uint64_t now,
                     Refusals *refusals);

#endif
