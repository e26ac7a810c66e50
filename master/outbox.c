#include "outbox.h"

#include "base/memory.h"
#include "base/queue.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <sys/socket.h>

enum { AT_ONCE = 32 };

typedef struct {
    int socket;
    struct sockaddr_in address;
    Packet packet;
} Letter;

struct Outbox {
    Queue *letters;
};

Outbox *outbox_new(void)
{
    Outbox *outbox = memory_new(1, sizeof *outbox);
    outbox->letters = queue_new(OUTBOX_LENGTH, sizeof(Letter));
    return outbox;
}

void outbox_free(Outbox *outbox)
{
    for (size_t i = 0; i < outbox_count(outbox); ++i)
        free(((Letter *)queue_peek(outbox->letters, i))->packet.data);
    queue_free(outbox->letters);
    free(outbox);
}

void outbox_add(Outbox *outbox, const Sender *to, uint32_t port, const OscMessage *message)
{
    Letter *letter = queue_slot(outbox->letters);
    if (!letter || to->socket < 0)
        return;
    *letter = (Letter){to->socket, to->address, osc_write(message)};
    if (port)
        letter->address.sin_port = htons((uint16_t)port);
    queue_push(outbox->letters);
}

size_t outbox_count(const Outbox *outbox)
{
    return queue_count(outbox->letters);
}

void outbox_send_some(Outbox *outbox)
{
    for (int n = 0; n < AT_ONCE && outbox_count(outbox); ++n) {
        const Letter *letter = queue_peek(outbox->letters, 0);
        sendto(letter->socket, letter->packet.data, letter->packet.size, 0,
               (const struct sockaddr *)&letter->address, sizeof letter->address);
        free(letter->packet.data);
        queue_pop(outbox->letters);
    }
}
