#include "lanes.h"

#include "base/memory.h"

#include <errno.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LANES = 128, MIN_LANE_LENGTH = 1024, COMMANDS_PER_SOURCE = 32 };

/* A command from further ahead would block its lane for good, even after its client has gone. */
static const uint64_t max_lead_seconds = 10;

struct Lanes {
    const Room *room;
    WfsControlHeader *header;
    size_t size;
    int file;
    uint32_t length;
    uint32_t read[LANES];
    Sender senders[LANES];
};

static Lanes *mapped; /* there is one to a process */

/* A client that shrinks the file would otherwise end the master. */
static void on_bus_error(int number, siginfo_t *info, void *context)
{
    (void)context;
    const size_t at = (size_t)((char *)info->si_addr - (char *)(mapped ? mapped->header : NULL));
    if (!mapped || at >= mapped->size || ftruncate(mapped->file, (off_t)mapped->size) != 0)
        signal(number, SIG_DFL);
}

/* A dead master's memory is replaced and not reused, so that its clients notice. */
static int create_file(const char *name, WfsError *error)
{
    const int old = shm_open(name, O_RDWR, 0);
    const bool taken = old >= 0 && !wfs_control_lock(old, 0, false);
    if (old >= 0)
        close(old);
    if (taken) {
        error_set(error, "another master has the shared memory %s; is the room running already?",
                  name);
        return -1;
    }
    shm_unlink(name);
    const int file = shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600);
    if (file < 0)
        error_set(error, "cannot make the shared memory %s: %s; set 'shared_memory' in [master]",
                  name, strerror(errno));
    return file;
}

static bool share_with_group(int file, const IniEntry *entry, WfsError *error)
{
    if (!entry)
        return true;
    const struct group *group = getgrnam(entry->value);
    if (!group)
        return error_at(error, entry->file, entry->line, "this machine has no group '%.60s'",
                        entry->value);
    return (fchown(file, (uid_t)-1, group->gr_gid) == 0 && fchmod(file, 0660) == 0) ||
           error_at(error, entry->file, entry->line,
                    "cannot give the shared memory to the group %s; is this user in it?",
                    entry->value);
}

Lanes *lanes_open(const Room *room, uint64_t now, WfsError *error)
{
    const int file = create_file(room->master.shared_memory.text, error);
    if (file < 0)
        return NULL;
    Lanes *lanes = memory_new(1, sizeof *lanes);
    *lanes = (Lanes){.room = room, .file = file, .length = MIN_LANE_LENGTH};
    while (lanes->length < COMMANDS_PER_SOURCE * room->view.source_count)
        lanes->length *= 2;
    lanes->size = wfs_control_lane_offset(LANES, lanes->length);
    void *memory = MAP_FAILED;
    if (wfs_control_lock(file, 0, true) && ftruncate(file, (off_t)lanes->size) == 0)
        memory = mmap(NULL, lanes->size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED) {
        error_set(error, "cannot map the shared memory %s: %s", room->master.shared_memory.text,
                  strerror(errno));
        lanes_close(lanes);
        return NULL;
    }
    lanes->header = memory;
    if (!share_with_group(file, room->master.shared_memory_group, error)) {
        lanes_close(lanes);
        return NULL;
    }
    mapped = lanes;
    sigaction(SIGBUS, &(struct sigaction){.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO},
              NULL);
    *lanes->header = (WfsControlHeader){.version = WFS_CONTROL_VERSION,
                                        .sample_rate = room->view.sample_rate,
                                        .source_count = room->view.source_count,
                                        .lane_count = LANES,
                                        .lane_length = lanes->length,
                                        .update = room->master.update,
                                        .now = now,
                                        .reference = {(float)room->view.reference.x,
                                                      (float)room->view.reference.y,
                                                      (float)room->view.reference.z}};
    __atomic_store_n(&lanes->header->magic, WFS_CONTROL_MAGIC, __ATOMIC_RELEASE);
    return lanes;
}

void lanes_close(Lanes *lanes)
{
    if (!lanes)
        return;
    mapped = NULL;
    if (lanes->header)
        munmap(lanes->header, lanes->size);
    shm_unlink(lanes->room->master.shared_memory.text);
    close(lanes->file);
    free(lanes);
}

void lanes_set_now(Lanes *lanes, uint64_t now, bool freewheeling)
{
    __atomic_store_n(&lanes->header->freewheeling, freewheeling, __ATOMIC_RELAXED);
    __atomic_store_n(&lanes->header->now, now, __ATOMIC_RELEASE);
}

static const Sender *sender_of(Lanes *lanes, uint32_t index, uint32_t pid)
{
    Sender *sender = &lanes->senders[index];
    if (sender->id != sender_id(SENDER_LANE, pid, index)) {
        *sender = (Sender){.id = sender_id(SENDER_LANE, pid, index), .socket = -1};
        snprintf(sender->name, sizeof sender->name, "process %u, lane %u", pid, index + 1);
    }
    return sender;
}

static void drain_lane(Lanes *lanes, uint32_t index, Desk *desk, uint64_t end)
{
    void *start = (char *)lanes->header + wfs_control_lane_offset(index, lanes->length);
    WfsControlLane *lane = start;
    const volatile WfsCommand *commands = (void *)(lane + 1);
    const uint32_t written = __atomic_load_n(&lane->written, __ATOMIC_ACQUIRE);
    uint32_t *read = &lanes->read[index];
    const Sender *sender = sender_of(lanes, index, lane->pid);
    WfsError reason;
    if (written - *read > lanes->length) {
        error_set(&reason, "its queue in the shared memory is corrupt, and has been emptied");
        refusals_add(&desk->refusals, sender->name, &reason);
        *read = written;
    }
    for (; *read != written; ++*read) {
        const WfsCommand command = commands[*read & (lanes->length - 1)];
        const bool distant = command.time > end + max_lead_seconds * lanes->room->view.sample_rate;
        if (command.time >= end && !distant)
            break;
        if (distant)
            error_set(&reason, "a command may be %u s early at most", (unsigned)max_lead_seconds);
        if (!distant && stage_check(desk->stage, &command, &reason))
            desk_apply(desk, sender, &command);
        else
            refusals_add(&desk->refusals, sender->name, &reason);
    }
    __atomic_store_n(&lane->read, *read, __ATOMIC_RELEASE);
}

void lanes_drain(Lanes *lanes, Desk *desk, uint64_t end)
{
    const uint32_t used = __atomic_load_n(&lanes->header->lanes_used, __ATOMIC_ACQUIRE);
    for (uint32_t i = 0; i < used && i < LANES; ++i)
        drain_lane(lanes, i, desk, end);
}
