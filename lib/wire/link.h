/* Packets between nodes. Each node listens on its own ports, and whoever wants connects, in any
   order. Nothing here waits for a peer but link_wait(). */
#ifndef WIRE_LINK_H
#define WIRE_LINK_H

#include "wire/network.h"
#include "wire/osc.h"

enum { LINK_MAX_WAITED = ROOM_MAX_NODES + ROOM_MAX_OSC_PORTS };

typedef struct Link Link;

Link *link_publish(Network *network, const RoomNode *node, WfsError *error);

/* Gets the messages whose OSC address starts with `prefix`. */
Link *link_subscribe(Network *network, const RoomNode *node, const char *prefix);

/* The two ends of a node's command port. Each packet sent by the asker gets one answer. */
Link *link_answer(Network *network, const RoomNode *node, WfsError *error);
Link *link_ask(Network *network, const RoomNode *node);

void link_close(Link *link);

void link_send(Link *link, const OscMessage *message);
void link_send_bundle(Link *link, const OscMessage *messages, size_t count);

/* The next packet, valid until the next call, or false. Call it at least now and then: after a long
   silence a subscriber connects afresh, since a connection can be dead and not know it. */
bool link_receive(Link *link, Packet *packet);

/* The address that the last packet came from. */
const char *link_sender(const Link *link);

/* Until one of the links or files can be read, a signal comes, or the time is up. */
void link_wait(Link *const *links, size_t link_count, const int *files, size_t file_count,
               double seconds);

#endif
