/* What each OSC address takes and does. A dialect is a table of them; docs/osc.md lists them all.
 */
#ifndef MASTER_OSC_ADDRESS_H
#define MASTER_OSC_ADDRESS_H

#include "../desk.h"
#include "text/words.h"

#include <math.h>

typedef struct Address Address;

/* One message to one address. It is made twice: to check the whole packet, and then to obey it. */
typedef struct {
    Desk *desk;
    const Sender *sender;
    const Address *address;
    uint32_t source; /* from 1, or 0 if the address has none */
    char word[48];   /* that stands for $ in the address */
    uint64_t time;
    bool commit;
    size_t count; /* of arguments, without a source's id or a delay */
    double values[OSC_MAX_ARGUMENTS];
    const char *text; /* the first argument, if that is text; otherwise NULL */
} Call;

enum {
    ADDRESS_EXACT = 1,       /* no pattern matches it */
    ADDRESS_ID = 2,          /* a source's number, from 0, comes before the arguments */
    ADDRESS_DELAY = 4,       /* the last argument that it can take is seconds from now */
    ADDRESS_ALL_SOURCES = 8, /* it costs as much as a message to each */
};

struct Address {
    const char *path; /* # stands for a source's number, and $ for any word */
    const char *usage;
    /* A letter for each argument: n a number, s text, a either. Those after | are optional. */
    const char *types;
    bool (*obey)(const Call *call, WfsError *error); /* NULL if it can only be asked */
    /* Adds the arguments of an answer or of news, or returns false. NULL if it has neither. */
    bool (*tell)(const Call *call, OscMessage *message);
    uint32_t code; /* for those two */
    Topic topic;   /* subscribers are told when this changes */
    uint32_t flags;
};

typedef enum { DIALECT_WFS, DIALECT_ADM, DIALECT_WONDER, DIALECTS } Dialect;

/* Each ends with an entry that has no path. */
extern const Address wfs_addresses[], adm_addresses[], wonder_addresses[];
extern const Address session_addresses[], setup_addresses[], head_addresses[], test_addresses[];

/* call.c: what they share. */

StageView call_view(const Call *call);
/* Where the source is going. */
WfsVector call_target(const Call *call);
/* Checks a command for the call's source, and gives it if the call commits. */
bool call_command(const Call *call, uint32_t kind, WfsVector value, double seconds,
                  WfsError *error);
bool call_name(const Call *call, WfsError *error);

/* Refuses NaN, which clamping would make something of. */
bool call_check_numbers(const Call *call, WfsError *error);
/* Sends what the address has to tell. `port` is as for outbox_add(). */
void call_tell(const Call *call, uint32_t port);

static inline bool tell_add(OscMessage *message, OscArgument argument)
{
    message->arguments[message->count++] = argument;
    return true;
}

static inline bool tell_vector(OscMessage *message, WfsVector vector)
{
    return tell_add(message, osc_float(vector.x)) && tell_add(message, osc_float(vector.y)) &&
           tell_add(message, osc_float(vector.z));
}

bool tell_name(const Call *call, OscMessage *message);

#endif
