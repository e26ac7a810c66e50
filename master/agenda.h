/* Messages that wait for their time. Those for the same time keep their order. */
#ifndef MASTER_AGENDA_H
#define MASTER_AGENDA_H

#include "sender.h"

#include "wire/osc.h"

enum { AGENDA_LENGTH = 8192 };

typedef struct {
    uint64_t time;
    Sender sender;
    OscMessage message;
    char text[]; /* that the message points to */
} Appointment;

typedef struct {
    size_t count;
    Appointment *items[AGENDA_LENGTH]; /* the soonest last */
} Agenda;

/* Copies a message that has no blobs. There must be room. */
void agenda_add(Agenda *agenda, uint64_t time, const Sender *sender, const OscMessage *message);
/* The soonest, if it is before `end`, or NULL. The caller frees it. */
Appointment *agenda_take(Agenda *agenda, uint64_t end);
void agenda_clear(Agenda *agenda);

#endif
