#include "listener.h"

#include "dialect.h"
#include "wire/messages.h"

#include "base/process.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_PACKET = 65536, SOCKET_BUFFER = 1 << 20 };

static const double max_seconds = 0.0005;

typedef struct {
    int socket;
    struct sockaddr_in address;
} Sender;

int listener_open(const Room *room, WfsError *error)
{
    const Endpoint *osc = &room->master.osc;
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)osc->port)};
    inet_pton(AF_INET, osc->address, &address.sin_addr);
    const int listener = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    setsockopt(listener, SOL_SOCKET, SO_RCVBUF, &(int){SOCKET_BUFFER}, sizeof(int));
    if (bind(listener, (struct sockaddr *)&address, sizeof address) == 0)
        return listener;
    error_set(error, "cannot listen for OSC on UDP %s:%u: %s; %s", osc->address, osc->port,
              strerror(errno),
              errno == EADDRINUSE ? "stop what has it, or set 'osc_port' in [master]"
                                  : "check 'osc_address' in [master]");
    close(listener);
    return -1;
}

static void reply(void *context, const OscMessage *message)
{
    const Sender *sender = context;
    const Packet packet = osc_write(message);
    sendto(sender->socket, packet.data, packet.size, 0, (const struct sockaddr *)&sender->address,
           sizeof sender->address);
    free(packet.data);
}

static bool check_sender(const RoomMaster *master, const char *host, uint32_t address,
                         WfsError *error)
{
    bool allowed =
        !master->sender_count || address == INADDR_LOOPBACK || !strcmp(host, master->osc.address);
    for (uint32_t i = 0; i < master->sender_count; ++i)
        allowed = allowed || (address & master->senders[i].mask) == master->senders[i].address;
    return allowed || error_set(error, "this sender is not in 'osc_senders'");
}

void listener_serve(int listener, const Room *room, Stage *stage, uint64_t now, Refusals *refusals)
{
    static _Alignas(8) char data[MAX_PACKET];
    Sender sender = {.socket = listener};
    const Dialect dialect = {room, stage, now, reply, &sender};
    for (const double start = process_seconds(); process_seconds() < start + max_seconds;) {
        socklen_t length = sizeof sender.address;
        const ssize_t size =
            recvfrom(listener, data, sizeof data, 0, (struct sockaddr *)&sender.address, &length);
        if (size < 0)
            return;
        WfsError reason;
        char host[INET_ADDRSTRLEN];
        inet_ntop(AF_INET, &sender.address.sin_addr, host, sizeof host);
        if (check_sender(&room->master, host, ntohl(sender.address.sin_addr.s_addr), &reason) &&
            dialect_obey(&dialect, (Packet){data, (size_t)size}, &reason))
            continue;
        char name[32];
        snprintf(name, sizeof name, "%s:%u", host, ntohs(sender.address.sin_port));
        refusals_add(refusals, name, &reason);
    }
}

/* Monitors get the state from the reports. */
static void ignore_query(void *context, const OscMessage *message)
{
    (void)context;
    (void)message;
}

void listener_answer(Link *control, const Room *room, Stage *stage, uint64_t now,
                     Refusals *refusals)
{
    Packet packet;
    WfsError reason = {""};
    if (!link_receive(control, &packet))
        return;
    if (!dialect_obey(&(Dialect){room, stage, now, ignore_query, NULL}, packet, &reason)) {
        char name[32];
        snprintf(name, sizeof name, "monitor at %s", link_sender(control));
        refusals_add(refusals, name, &reason);
    }
    wire_send_receipt(control, (uint32_t)getpid(), reason.message);
}
