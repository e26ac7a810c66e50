/* The ways in for OSC: the UDP ports, and the control port that monitors use. The first are our own
 * sockets, since liblo's would listen on every interface. */
#ifndef MASTER_LISTENER_H
#define MASTER_LISTENER_H

#include "desk.h"

#include "wire/link.h"

typedef struct {
    int sockets[ROOM_MAX_OSC_PORTS];
    uint32_t count;
} Listener;

/* Close it whether or not it fails. */
bool listener_open(Listener *listener, const Room *room, WfsError *error);
void listener_close(Listener *listener);

/* Obeys the packets that wait, up to a number that leaves time for the updates. */
void listener_serve(const Listener *listener, Desk *desk);
/* Obeys one packet from the control port, if one waits, and sends its receipt. */
void listener_answer(Link *control, Desk *desk);

#endif
