/* Answers and news on their way out by UDP. They leave a few at a time, so that a query for
   everything makes no update late and floods no client's socket. */
#ifndef MASTER_OUTBOX_H
#define MASTER_OUTBOX_H

#include "sender.h"

#include "wire/osc.h"

enum { OUTBOX_LENGTH = 8192 };

typedef struct Outbox Outbox;

Outbox *outbox_new(void);
void outbox_free(Outbox *outbox);

/* To the sender's host, at `port` or, if that is 0, its own. It is dropped if there is no room. */
void outbox_add(Outbox *outbox, const Sender *to, uint32_t port, const OscMessage *message);
size_t outbox_count(const Outbox *outbox);
void outbox_send_some(Outbox *outbox);

#endif
