#include "scene/courier.h"

#include "base/memory.h"

#include <stdatomic.h>
#include <stdlib.h>

enum { KINDS = WFS_COMMAND_DOPPLER + 1 };

typedef struct {
    WfsCommand command; /* its kind is 0 if there has been none */
    bool owed;
} Latest;

struct Courier {
    const Room *room;
    WfsControl controls[2];      /* each master takes the other */
    atomic_uint opened, adopted; /* counts of new masters, by the main and the audio thread */

    /* The audio thread's. */
    bool owing;
    Latest latest[][KINDS]; /* by source */
};

Courier *courier_open(const Room *room, WfsError *error)
{
    Courier *courier =
        memory_new(1, sizeof *courier + (room->view.source_count + 1) * sizeof *courier->latest);
    courier->room = room;
    courier->controls[1].file = -1;
    const int problem = wfs_control_open(&courier->controls[0], room->master.shared_memory);
    if (!problem)
        return courier;
    if (problem == ENOENT)
        error_set(error, "the master of %s is not running here; start it with 'wfs up %s'",
                  room->name, room->name);
    else
        error_set(error, "cannot use the master's shared memory %s: %s", room->master.shared_memory,
                  strerror(problem));
    free(courier);
    return NULL;
}

void courier_close(Courier *courier)
{
    if (!courier)
        return;
    wfs_control_close(&courier->controls[0]);
    wfs_control_close(&courier->controls[1]);
    free(courier);
}

bool courier_tend(Courier *courier)
{
    const unsigned opened = courier->opened;
    if (opened != courier->adopted)
        return true;
    WfsControl *next = &courier->controls[(opened + 1) % 2];
    wfs_control_close(next); /* the last master's, which the audio thread has let go of */
    if (wfs_control_alive(&courier->controls[opened % 2]))
        return true;
    if (wfs_control_open(next, courier->room->master.shared_memory) != 0)
        return false;
    ++courier->opened;
    return true;
}

/* A master that took over the last one's clock has its scene too, but for the last moments. What it
   has must not be sent again: it may since have been changed by hand. */
static void adopt(Courier *courier)
{
    const uint64_t margin = courier->room->view.sample_rate / 4;
    const uint64_t died = wfs_control_now(&courier->controls[courier->adopted % 2]);
    const bool remembers =
        wfs_control_now(&courier->controls[courier->opened % 2]) + margin >= died;
    for (uint32_t source = 0; source <= courier->room->view.source_count; ++source)
        for (Latest *latest = courier->latest[source]; latest < courier->latest[source] + KINDS;
             ++latest)
            latest->owed = latest->command.kind &&
                           (latest->owed || !remembers || latest->command.time + margin >= died);
    courier->owing = true;
    ++courier->adopted;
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
    if (courier->adopted != courier->opened)
        adopt(courier);
    const uint64_t now = wfs_control_now(&courier->controls[courier->adopted % 2]);
    if (courier->owing)
        pay(courier, now);
    return now;
}

void courier_send(Courier *courier, const WfsCommand *command)
{
    const bool sent = wfs_control_send(&courier->controls[courier->adopted % 2], command);
    courier->latest[command->source][command->kind] = (Latest){*command, !sent};
    courier->owing = courier->owing || !sent;
}
