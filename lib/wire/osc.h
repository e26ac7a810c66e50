/* OSC packets, read and written in memory. Nothing else in the project calls liblo. */
#ifndef WIRE_OSC_H
#define WIRE_OSC_H

#include "base/error.h"

#include <stddef.h>

enum { OSC_MAX_ARGUMENTS = 12, OSC_MAX_DEPTH = 8 };

typedef struct {
    void *data;
    size_t size;
} Packet;

/* When read, h, d, T and F come as 'f', S as 's', and anything else as '?'. */
typedef struct {
    char type; /* 'i', 'f', 's' or 'b' */
    double number;
    const void *data; /* of a string or a blob */
    size_t size;      /* of a blob */
} OscArgument;

typedef struct {
    const char *address;
    size_t count;
    OscArgument arguments[OSC_MAX_ARGUMENTS];
} OscMessage;

/* The message is only valid during the call. */
typedef bool OscHandler(void *context, const OscMessage *message, WfsError *error);

/* `time` is the latest of its bundles' time tags, in seconds since 1970, or 0 for "at once". */
typedef bool OscTimedHandler(void *context, const OscMessage *message, double time,
                             WfsError *error);

/* Calls `handle` for each message in a packet of any content, and stops at the first failure. */
bool osc_read(Packet packet, OscTimedHandler *handle, void *context, WfsError *error);
/* The same, for a packet that must be one message and no bundle. */
bool osc_read_one(Packet packet, OscHandler *handle, void *context, WfsError *error);

/* The caller frees the packet's data. */
Packet osc_write(const OscMessage *message);
/* The same for a bundle that holds at once. */
Packet osc_write_bundle(const OscMessage *messages, size_t count);

static inline OscArgument osc_integer(uint32_t value)
{
    return (OscArgument){.type = 'i', .number = (int32_t)value};
}

static inline OscArgument osc_float(double value)
{
    return (OscArgument){.type = 'f', .number = value};
}

static inline OscArgument osc_string(const char *text)
{
    return (OscArgument){.type = 's', .data = text};
}

static inline bool osc_is_number(const OscArgument *argument)
{
    return argument->type == 'i' || argument->type == 'f';
}

/* Whether the first arguments have these types. Later versions may add more. */
bool osc_starts_with(const OscMessage *message, const char *types);

#endif
