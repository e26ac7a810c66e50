/* The cluster's messages. docs/protocol.md lays them out. */
#ifndef WIRE_MESSAGES_H
#define WIRE_MESSAGES_H

#include "stage/update.h"
#include "wire/link.h"

#include <cjson/cJSON.h>

/* Updates take turns among WIRE_STRANDS addresses. A renderer on another machine has a connection
   for each, so that a lost TCP segment holds back only the updates of its own strand. */
enum { WIRE_VERSION = 1, WIRE_STRANDS = 8 };

#define WIRE_UPDATE "/wfs/scene/" /* and the strand */
#define WIRE_REPORT "/wfs/status"
#define WIRE_REPORT_SECONDS 0.1 /* from one report to the next */

void wire_send_update(Link *link, const Update *update, uint32_t strand);

/* Fails if the packet is malformed, or from a master whose terms, but for the engine's, are not
 * `own`. */
bool wire_read_update(Packet packet, const Terms *own, Update *update, WfsError *error);

/* The setup that the room plays, and the one that renderers are to get ready, if its serial is not
 * 0. */
#define WIRE_SETUPS "/wfs/setups"
typedef struct {
    uint32_t serial, proposed_serial;
    Wish wish, proposed;
} Setups;

void wire_send_setups(Link *link, const Setups *setups);
/* The wishes are live, and name no engine by a path. */
bool wire_read_setups(Packet packet, Setups *setups);
/* With `engine`, `values` and `disabled`. The caller deletes it. */
cJSON *wire_wish_json(const Wish *wish);

/* All that can be asked of a node from afar. */
typedef enum { ORDER_START, ORDER_STOP, ORDER_RESTART, ORDERS } Order;

void wire_send_order(Link *link, Order order);
bool wire_read_order(Packet packet, Order *order, WfsError *error);

/* `pid` is the process that the node had, or 0. `refusal` is "" if the order was taken. */
void wire_send_receipt(Link *link, uint32_t pid, const char *refusal);
bool wire_read_receipt(Packet packet, uint32_t *pid, WfsError *error);

/* Fails if the first argument is another version of the protocol. `sender` is for the message. */
bool wire_check_version(const OscMessage *message, const char *sender, WfsError *error);

/* A node's state. A renderer's peaks are those of its speakers, then those of the sources. */
typedef struct {
    cJSON *facts; /* an object */
    float *peaks; /* linear */
    size_t peak_count;
} Report;

void wire_send_report(Link *link, const Report *report);

/* Replaces the report, or returns false and leaves it alone. */
bool wire_read_report(Packet packet, Report *report);
void report_clear(Report *report);

/* A fact, or 0 or "" if there is none. `facts` may be NULL. */
double report_number(const cJSON *facts, const char *name);
const char *report_text(const cJSON *facts, const char *name);

/* The facts of a node that is not running. The caller deletes them. */
cJSON *report_lost(const Room *room, uint32_t node, const char *reason);

/* Each with its name, help, unit, type, range or choices, and value. The caller deletes them. */
cJSON *report_parameters(const Plugin *plugin);
/* Adds a number, rounded to `digits` decimal places. */
void report_add(cJSON *facts, const char *name, double value, int digits);

#endif
