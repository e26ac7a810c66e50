#include "scene/courier.h"

#include "base/memory.h"
#include "wire/lane.h"

#include <stdlib.h>
#include <string.h>

enum { KINDS = WFS_COMMAND_REVERB + 1 };

typedef struct {
    WfsCommand command; /* its kind is 0 if there has been none */
    bool owed;
} Latest;

struct Courier {
    const Room *room;
    Lane lane;

    /* The audio thread's. */
    bool owing;
    Latest latest[][KINDS]; /* by source */
};

Courier *courier_open(const Room *room, WfsError *error)
{
    Courier *courier =
        memory_new(1, sizeof *courier + (room->view.source_count + 1) * sizeof *courier->latest);
    courier->room = room;
    lane_init(&courier->lane, room->master.shared_memory.text);
    const int problem = lane_tend(&courier->lane);
    if (!problem) {
        lane_adopt(&courier->lane);
        return courier;
    }
    if (problem == ENOENT)
        error_set(error, "the master of %s is not running here; start it with 'wfs up %s'",
                  room->name, room->name);
    else
        error_set(error, "cannot use the master's shared memory %s: %s",
                  room->master.shared_memory.text, strerror(problem));
    free(courier);
    return NULL;
}

void courier_close(Courier *courier)
{
    if (!courier)
        return;
    lane_close(&courier->lane);
    free(courier);
}

bool courier_tend(Courier *courier)
{
    return lane_tend(&courier->lane) == 0;
}

/* A master that took over the last one's clock has its scene too, but for the last moments. What it
   has must not be sent again: it may since have been changed by hand. */
static void adopt(Courier *courier)
{
    const uint64_t margin = courier->room->view.sample_rate / 4;
    const uint64_t died = wfs_control_now(lane_control(&courier->lane));
    const bool remembers = wfs_control_now(lane_offered(&courier->lane)) + margin >= died;
    for (uint32_t source = 0; source <= courier->room->view.source_count; ++source)
        for (Latest *latest = courier->latest[source]; latest < courier->latest[source] + KINDS;
             ++latest)
            latest->owed = latest->command.kind &&
                           (latest->owed || !remembers || latest->command.time + margin >= died);
    courier->owing = true;
    lane_adopt(&courier->lane);
}

static void pay(Courier *courier, uint64_t now)
{
    courier->owing = false;
    for (uint32_t source = 0; source <= courier->room->view.source_count; ++source) {
        for (int kind = 0; kind < KINDS && !courier->owing; ++kind) {
            WfsCommand command = courier->latest[source][kind].command;
            command.time = now;
            if (courier->latest[source][kind].owed)
                courier_send(courier, &command);
        }
    }
}

uint64_t courier_begin(Courier *courier)
{
    if (lane_offered(&courier->lane))
        adopt(courier);
    const uint64_t now = wfs_control_now(lane_control(&courier->lane));
    if (courier->owing)
        pay(courier, now);
    return now;
}

void courier_send(Courier *courier, const WfsCommand *command)
{
    const bool sent = wfs_control_send(lane_control(&courier->lane), command);
    courier->latest[command->source][command->kind] = (Latest){*command, !sent};
    courier->owing = courier->owing || !sent;
}
