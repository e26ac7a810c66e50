/* Asks something of a node's port, and waits a moment for the receipt. What is not answered in that
   time is dropped, so that it cannot take effect later and unexpectedly. */
#ifndef WIRE_REMOTE_H
#define WIRE_REMOTE_H

#include "wire/link.h"
#include "wire/messages.h"

typedef struct {
    Network *network;
    const RoomNode *node;
    Link *link; /* NULL at first */
} Remote;

/* Both fail with the node's own words if it refuses. Control goes to the room's `master.control`.
 */
bool remote_control(Remote *remote, const OscMessage *message, WfsError *error);
bool remote_order(Remote *remote, Order order, WfsError *error);

/* Asks for the wish's engine and parameters as one change. The parts in `afresh` are first put back
 * as the room file has them. */
enum { AFRESH_ENGINE = 1, AFRESH_ACOUSTICS = 2 };
bool remote_wish(Remote *remote, const Wish *wish, unsigned afresh, WfsError *error);

/* The master's next report on a link to its reports, before `end` on process_seconds()'s clock. */
bool remote_await_report(Link *reports, Report *report, double end, WfsError *error);
/* After control that changes the setup: waits until all renderers play it, or none will. */
bool remote_await_change(const Room *room, Network *network, WfsError *error);
void remote_close(Remote *remote);

#endif
