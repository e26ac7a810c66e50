/* Where a command came from. */
#ifndef MASTER_SENDER_H
#define MASTER_SENDER_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t id; /* never 0, and the same only for the same socket, lane or monitor's machine */
    char name[40];
    int socket; /* through which it can be answered, or -1 */
    struct sockaddr_in address;
} Sender;

enum { SENDER_UDP = 1, SENDER_LANE, SENDER_MONITOR };

static inline uint64_t sender_id(unsigned kind, uint32_t host, uint32_t number)
{
    return (uint64_t)kind << 48 | (uint64_t)host << 16 | number;
}

#endif
