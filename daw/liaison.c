#include "liaison.h"

#include "base/memory.h"
#include "base/process.h"
#include "base/queue.h"
#include "room/endpoint.h"
#include "wire/lane.h"
#include "wire/osc.h"

#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { QUEUE_LENGTH = 256, BUNDLE_LENGTH = 16 };

/* All in seconds. */
static const double rest = 0.05;
static const double asking = 0.5;
static const double patience = 1.6;

#define QUESTION "/wfs/room/reference"

struct Liaison {
    double sample_rate;
    Lane lane;
    Queue *commands; /* for OSC */
    sem_t wake;
    pthread_t thread;
    atomic_bool wanted, stopping;
    _Atomic LinkState state;
    _Atomic float reference[3]; /* as OSC gave it */

    /* The thread's. */
    Endpoint master;
    MemoryName memory;
    bool settled; /* the settings are good */
    int socket;
    double asked, heard;
    WfsError complaint; /* the last */

    /* The audio thread's. */
    LinkState way;
    unsigned changes;
    bool queued;
};

static bool read_settings(Liaison *liaison, WfsError *error)
{
    static const char *const kinds[] = {"master", NULL};
    static const char *const keys[] = {"version", "osc_address", "osc_port", "shared_memory", NULL};
    char *path = path_of_user("XDG_CONFIG_HOME", ".config", "daw.ini");
    const bool there = access(path, F_OK) == 0;
    Ini *file = there ? ini_read(path, kinds, error) : NULL;
    const IniSection *section = ini_section(file, "master");
    liaison->master = ENDPOINT_LOOPBACK;
    liaison->master.port = ENDPOINT_OSC_PORT;
    const bool good = (file || !there) && ini_check_version(section, 1, error) &&
                      ini_check_keys(section, keys, error) &&
                      endpoint_read(section, "osc_address", "osc_port", &liaison->master, error) &&
                      endpoint_read_memory(section, &liaison->master, &liaison->memory, error);
    ini_free(file);
    free(path);
    return good;
}

/* They are read again for as long as there is no master, so that a mistake can be mended. */
static void settle(Liaison *liaison)
{
    WfsError error;
    liaison->settled = read_settings(liaison, &error);
    if (!liaison->settled && strcmp(error.message, liaison->complaint.message) != 0) {
        log_line("WFS Source: %s", error.message);
        liaison->complaint = error;
    }
}

static void send_packet(Liaison *liaison, Packet packet)
{
    const struct sockaddr_in to = endpoint_address(&liaison->master);
    if (liaison->socket < 0)
        liaison->socket = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    /* Connected, so that nobody else can answer. */
    if (connect(liaison->socket, (const struct sockaddr *)&to, sizeof to) == 0)
        send(liaison->socket, packet.data, packet.size, 0);
    free(packet.data);
}

static bool take_answer(void *context, const OscMessage *message, WfsError *error)
{
    (void)error;
    Liaison *liaison = context;
    if (strcmp(message->address, QUESTION) != 0 || !osc_starts_with(message, "fff"))
        return false;
    for (int i = 0; i < 3; ++i)
        liaison->reference[i] = (float)message->arguments[i].number;
    liaison->heard = process_seconds();
    return true;
}

static LinkState find_master(Liaison *liaison)
{
    const double now = process_seconds();
    const bool due = now >= liaison->asked + asking;
    liaison->asked = due ? now : liaison->asked;
    if (due && liaison->state != LINK_MEMORY && liaison->state != LINK_OSC)
        settle(liaison);
    if (!liaison->settled)
        return LINK_BAD_SETTINGS;
    if (endpoint_is_loopback(&liaison->master) && lane_tend(&liaison->lane) == 0)
        return LINK_MEMORY;
    if (due)
        send_packet(liaison, osc_write(&(OscMessage){.address = QUESTION}));
    _Alignas(8) char data[256];
    WfsError ignored;
    const ssize_t size = recv(liaison->socket, data, sizeof data, 0);
    if (size > 0)
        osc_read_one((Packet){data, (size_t)size}, take_answer, liaison, &ignored);
    return now < liaison->heard + patience ? LINK_OSC : LINK_NONE;
}

static OscMessage message_of(const Liaison *liaison, const WfsCommand *command, char *address,
                             size_t size)
{
    static const struct {
        const char *word;
        size_t values;
        bool timed;
    } forms[] = {
        [WFS_COMMAND_MOVE] = {"move", 2, true},       [WFS_COMMAND_PLACE] = {"position", 3, false},
        [WFS_COMMAND_GAIN] = {"gain", 1, true},       [WFS_COMMAND_TYPE] = {"type", 1, false},
        [WFS_COMMAND_AZIMUTH] = {"azimuth", 1, true}, [WFS_COMMAND_REVERB] = {"reverb", 1, true},
    };
    snprintf(address, size, "/wfs/source/%u/%s", command->source, forms[command->kind].word);
    OscMessage message = {.address = address};
    for (; message.count < forms[command->kind].values; ++message.count)
        message.arguments[message.count] = osc_float(command->value[message.count]);
    if (forms[command->kind].timed)
        message.arguments[message.count++] =
            osc_float((double)command->duration / liaison->sample_rate);
    return message;
}

static void send_commands(Liaison *liaison)
{
    while (queue_count(liaison->commands)) {
        OscMessage messages[BUNDLE_LENGTH];
        char addresses[BUNDLE_LENGTH][40];
        size_t count = 0;
        for (; count < BUNDLE_LENGTH && queue_count(liaison->commands);
             ++count, queue_pop(liaison->commands))
            messages[count] = message_of(liaison, queue_peek(liaison->commands, 0),
                                         addresses[count], sizeof *addresses);
        send_packet(liaison, osc_write_bundle(messages, count));
    }
}

static void *work(void *object)
{
    Liaison *liaison = object;
    process_block_signals();
    process_drop_priority();
    pthread_setname_np(pthread_self(), "wfs-source");
    while (!liaison->stopping) {
        const double end = process_wall_seconds() + rest;
        sem_timedwait(&liaison->wake, &(struct timespec){(time_t)end, (long)(fmod(end, 1) * 1e9)});
        send_commands(liaison);
        if (liaison->wanted && !liaison->stopping)
            liaison->state = find_master(liaison);
    }
    return NULL;
}

static void release(Liaison *liaison)
{
    lane_close(&liaison->lane);
    if (liaison->socket >= 0)
        close(liaison->socket);
    queue_free(liaison->commands);
    sem_destroy(&liaison->wake);
    free(liaison);
}

Liaison *liaison_new(double sample_rate)
{
    Liaison *liaison = memory_new(1, sizeof *liaison);
    *liaison = (Liaison){.sample_rate = sample_rate,
                         .commands = queue_new(QUEUE_LENGTH, sizeof(WfsCommand)),
                         .socket = -1,
                         .asked = -asking,
                         .heard = -patience};
    lane_init(&liaison->lane, liaison->memory.text);
    sem_init(&liaison->wake, 0, 0);
    if (pthread_create(&liaison->thread, NULL, work, liaison) == 0)
        return liaison;
    release(liaison);
    return NULL;
}

void liaison_free(Liaison *liaison)
{
    liaison->stopping = true;
    sem_post(&liaison->wake);
    pthread_join(liaison->thread, NULL);
    release(liaison);
}

Contact liaison_begin(Liaison *liaison)
{
    if (!atomic_exchange(&liaison->wanted, true))
        sem_post(&liaison->wake);
    const LinkState state = liaison->state;
    const bool offered = lane_offered(&liaison->lane);
    if (offered)
        lane_adopt(&liaison->lane);
    liaison->changes += offered || state != liaison->way;
    liaison->way = state;
    Contact contact = {state, liaison->changes,
                       .reference = {(double)liaison->reference[0], (double)liaison->reference[1],
                                     (double)liaison->reference[2]}};
    if (state == LINK_MEMORY) {
        const WfsControl *control = lane_control(&liaison->lane);
        const WfsControlHeader *header = control->header;
        contact.reference = (WfsVector){(double)header->reference[0], (double)header->reference[1],
                                        (double)header->reference[2]};
        contact.now = header->sample_rate == liaison->sample_rate ? wfs_control_now(control) : 0;
        contact.freewheeling = __atomic_load_n(&header->freewheeling, __ATOMIC_RELAXED);
    }
    return contact;
}

bool liaison_send(Liaison *liaison, const WfsCommand *command)
{
    if (liaison->way == LINK_MEMORY)
        return wfs_control_send(lane_control(&liaison->lane), command);
    WfsCommand *slot = queue_slot(liaison->commands);
    if (slot) {
        *slot = *command;
        queue_push(liaison->commands);
        liaison->queued = true;
    }
    return slot != NULL;
}

void liaison_end(Liaison *liaison)
{
    if (liaison->queued)
        sem_post(&liaison->wake);
    liaison->queued = false;
}
