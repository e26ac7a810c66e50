/* An address and a port, as room files give them. */
#ifndef ROOM_ENDPOINT_H
#define ROOM_ENDPOINT_H

#include "text/ini.h"

#include <netinet/in.h>

enum { ENDPOINT_OSC_PORT = 4001, ENDPOINT_MAX_PORT = 65535 };

typedef struct {
    char address[16]; /* IPv4 */
    uint32_t port;
} Endpoint;

#define ENDPOINT_LOOPBACK ((Endpoint){"127.0.0.1", 0})

typedef struct {
    char text[64];
} MemoryName;

/* Leaves alone each part whose key is not in the section. */
bool endpoint_read(const IniSection *section, const char *address_key, const char *port_key,
                   Endpoint *endpoint, WfsError *error);
bool endpoint_is_loopback(const Endpoint *endpoint);
struct sockaddr_in endpoint_address(const Endpoint *endpoint);

/* The name of the shared memory: `shared_memory` in the section, or else that for the OSC port. */
bool endpoint_read_memory(const IniSection *section, const Endpoint *osc, MemoryName *name,
                          WfsError *error);

#endif
