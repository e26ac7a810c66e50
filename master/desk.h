/* All that control acts on, whichever way it comes in. It belongs to one thread. */
#ifndef MASTER_DESK_H
#define MASTER_DESK_H

#include "agenda.h"
#include "changes.h"
#include "outbox.h"
#include "refusals.h"
#include "snapshots.h"
#include "writers.h"

#include "stage/stage.h"

typedef struct {
    const Room *room;
    Stage *stage;
    Snapshots *snapshots;
    struct Subscribers *subscribers;
    Outbox *outbox;
    Writers *writers; /* by source */
    Changes changes;
    Agenda agenda;
    Refusals refusals;
    uint64_t heard_until; /* headphones follow the listener */
    uint64_t now;         /* the first frame of the next period */
    double epoch;         /* when frame 0 was, in seconds since 1970 */
} Desk;

/* It owns neither the stage nor the snapshots. */
Desk *desk_new(const Room *room, Stage *stage, Snapshots *snapshots);
void desk_free(Desk *desk);

/* For a command that stage_check() has passed. */
void desk_apply(Desk *desk, const Sender *sender, const WfsCommand *command);
/* For a change that is made on the stage itself. */
void desk_note(Desk *desk, const Sender *sender, uint32_t source, Topic topic);

/* Adds the scene, and the state of control. */
void desk_report(const Desk *desk, cJSON *facts);

#endif
