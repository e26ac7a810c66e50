#include "dispatch.h"

#include "address.h"

#include "base/memory.h"
#include "text/words.h"
#include "wire/pattern.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ADDRESS = 256, MAX_TEXT = 1024 };
/* Of addresses that one packet reaches, and sources that its patterns are tried on. */
enum { MAX_WORK = 8192 };
enum { MAX_LEAD_SECONDS = 3600 };

static const Address *const tables[] = {wfs_addresses,     adm_addresses,   wonder_addresses,
                                        session_addresses, setup_addresses, head_addresses,
                                        test_addresses};

typedef struct {
    Desk *desk;
    const Sender *sender;
    bool commit;
    size_t work, later; /* so far: as MAX_WORK counts, and messages for the agenda */

    /* Of the message in hand. */
    const OscMessage *message;
    uint64_t time;
    bool pattern;
    size_t reached;
} Pass;

static bool charge(Pass *pass, size_t work, WfsError *error)
{
    return (pass->work += work) <= MAX_WORK ||
           error_set(error, "a packet may reach %d addresses at most; split it", MAX_WORK);
}

static bool read_arguments(Call *call, const OscMessage *message, size_t first, WfsError *error)
{
    const char *type = call->address->types;
    bool good = true;
    bool optional = false;
    for (const OscArgument *argument = message->arguments + first;
         good && argument < message->arguments + message->count; ++argument) {
        optional = optional || *type == '|';
        type += *type == '|';
        const bool text = argument->type == 's';
        good = *type && (text ? *type != 'n' && strlen(argument->data) <= MAX_TEXT
                              : *type != 's' && osc_is_number(argument));
        type += good;
        call->text = text ? argument->data : call->text;
        call->values[call->count++] = argument->number;
    }
    return (good && (optional || !*type || *type == '|')) ||
           error_set(error, "it takes %s", call->address->usage);
}

static bool read_id(Call *call, const OscMessage *message, WfsError *error)
{
    const uint32_t count = call->desk->room->view.source_count;
    if (!message->count || !osc_is_number(&message->arguments[0]))
        return error_set(error, "it takes %s", call->address->usage);
    if (!is_whole(message->arguments[0].number, 0, count - 1))
        return error_set(error, "WONDER counts the room's sources from 0 to %u", count - 1);
    call->source = (uint32_t)message->arguments[0].number + 1;
    return true;
}

/* Only checks that there will be room, unless the pass commits. */
static bool postpone(Pass *pass, const OscMessage *message, double frames, WfsError *error)
{
    Desk *desk = pass->desk;
    const double seconds = (frames - (double)desk->now) / desk->room->view.sample_rate;
    if (!(seconds <= MAX_LEAD_SECONDS))
        return error_set(
            error, "it is for %.0f s from now, and the limit is %d; is the sender's clock right?",
            seconds, MAX_LEAD_SECONDS);
    if (desk->agenda.count + (pass->commit ? 0 : pass->later++) >= AGENDA_LENGTH)
        return error_set(error, "%d messages are waiting for their time already", AGENDA_LENGTH);
    if (pass->commit)
        agenda_add(&desk->agenda, (uint64_t)llround(frames), pass->sender, message);
    return true;
}

/* A delay sends it round again, with no pattern and without that argument. */
static bool delay(Pass *pass, Call *call, WfsError *error)
{
    OscMessage later = *pass->message;
    later.address = call->address->path;
    --later.count;
    const double seconds = call->values[--call->count];
    if (!(seconds >= 0))
        return error_set(error, "it cannot be for %g s from now", seconds);
    call->commit = call->commit && seconds == 0;
    return call->address->obey(call, error) &&
           (seconds == 0 ||
            postpone(pass, &later,
                     (double)pass->time + seconds * call->desk->room->view.sample_rate, error));
}

static bool reach(Pass *pass, const Address *address, uint32_t source, WfsError *error)
{
    const OscMessage *message = pass->message;
    const Room *room = pass->desk->room;
    const bool has_id = address->flags & ADDRESS_ID;
    Call call = {.desk = pass->desk,
                 .sender = pass->sender,
                 .address = address,
                 .source = source,
                 .time = pass->time,
                 .commit = pass->commit};
    const char *word =
        strchr(address->path, '$') ? message->address + strcspn(address->path, "$") : "";
    snprintf(call.word, sizeof call.word, "%.*s", (int)strcspn(word, "/"), word);
    ++pass->reached;
    if (!charge(pass, address->flags & ADDRESS_ALL_SOURCES ? room->view.source_count : 1, error))
        return false;
    if (!message->count && address->tell && !has_id) {
        if (pass->commit)
            call_tell(&call,
                      strncmp(address->path, "/adm/", 5) == 0 ? room->dialects.adm_reply_port : 0);
        return true;
    }
    if ((has_id && !read_id(&call, message, error)) ||
        !read_arguments(&call, message, has_id, error))
        return false;
    if (address->flags & ADDRESS_DELAY && call.count == strlen(address->types) - 1)
        return delay(pass, &call, error);
    return address->obey(&call, error);
}

static const char *next_part(const char *part)
{
    part = strchr(part + 1, '/');
    return part ? part : "";
}

/* Compares part by part, and gives the one that stands for # or $ as `number`. With `stem`, the
   last parts need not agree. */
static bool fits(const char *given, const char *path, bool stem, const char **number)
{
    for (; *given && *path; given = next_part(given), path = next_part(path)) {
        if (path[1] == '#' || path[1] == '$')
            *number = given + 1;
        else if (!(stem && !*next_part(path)) && !pattern_matches(given + 1, path + 1))
            return false;
    }
    return !*given && !*path;
}

static bool reach_sources(Pass *pass, const Address *address, const char *number, WfsError *error)
{
    const uint32_t count = pass->desk->room->view.source_count;
    if (strcspn(number, PATTERN_MARKS "/") == strcspn(number, "/")) {
        const size_t digits = strspn(number, "0123456789");
        const unsigned long source =
            digits < 9 && number[digits] == '/' ? strtoul(number, NULL, 10) : 0;
        return source >= 1 && source <= count
                   ? reach(pass, address, (uint32_t)source, error)
                   : error_set(error, "the room's sources are 1 to %u", count);
    }
    for (uint32_t source = 1; source <= count; ++source) {
        char name[12];
        snprintf(name, sizeof name, "%u", source);
        if (!(pattern_matches(number, name) ? reach(pass, address, source, error)
                                            : charge(pass, 1, error)))
            return false;
    }
    return true;
}

static bool explain_miss(const Pass *pass, WfsError *error)
{
    enum { MOST_NAMES = 64 };
    const char *given = pass->message->address;
    const char *names[MOST_NAMES + 1] = {NULL};
    const char *number = NULL;
    size_t count = 0;
    if (pass->pattern)
        return error_set(error, "this pattern matches no address");
    for (size_t i = 0; i < COUNT_OF(tables); ++i)
        for (const Address *address = tables[i]; address->path && count < MOST_NAMES; ++address)
            if (fits(given, address->path, true, &number))
                names[count++] = strrchr(address->path, '/') + 1;
    return count ? error_set(error, "there is no such address; %s",
                             text_hint(strrchr(given, '/') + 1, names).text)
                 : error_set(error, "there is no such address; those for sources start with "
                                    "/wfs/source/N/, /adm/obj/N/ or /WONDER/source/");
}

static bool deliver(Pass *pass, const OscMessage *message, uint64_t time, WfsError *error)
{
    pass->message = message;
    pass->time = time;
    pass->pattern = strpbrk(message->address, PATTERN_MARKS) != NULL;
    pass->reached = 0;
    if (strlen(message->address) > MAX_ADDRESS)
        return error_set(error, "an address has %d bytes at most", MAX_ADDRESS);
    for (size_t i = 0; i < COUNT_OF(tables); ++i) {
        for (const Address *address = tables[i]; address->path; ++address) {
            const char *number = NULL;
            const bool hidden = pass->pattern && (address->flags & ADDRESS_EXACT ||
                                                  (address->flags & ADDRESS_ID && !message->count));
            if (hidden || !fits(message->address, address->path, false, &number))
                continue;
            if (!(number && strchr(address->path, '#') ? reach_sources(pass, address, number, error)
                                                       : reach(pass, address, 0, error)))
                return false;
            if (!pass->pattern)
                return true;
        }
    }
    return pass->reached || explain_miss(pass, error);
}

static bool name_the_address(const OscMessage *message, WfsError *error)
{
    return error_set(error, "%.80s: %.800s", message->address, error->message);
}

static bool handle(void *context, const OscMessage *message, double tag, WfsError *error)
{
    Pass *pass = context;
    const Desk *desk = pass->desk;
    const double frames = (tag - desk->epoch) * desk->room->view.sample_rate;
    const bool later = tag > 0 && frames > (double)desk->now;
    const bool good = ((later && pass->commit) || deliver(pass, message, desk->now, error)) &&
                      (!later || postpone(pass, message, frames, error));
    return good || name_the_address(message, error);
}

bool dispatch_packet(Desk *desk, const Sender *sender, Packet packet, WfsError *error)
{
    return osc_read(packet, handle, &(Pass){.desk = desk, .sender = sender}, error) &&
           osc_read(packet, handle, &(Pass){.desk = desk, .sender = sender, .commit = true}, error);
}

/* Each is checked again, since the scene has changed since it came. */
void dispatch_due(Desk *desk, uint64_t end)
{
    for (Appointment *item = NULL; (item = agenda_take(&desk->agenda, end)); free(item)) {
        Pass check = {.desk = desk, .sender = &item->sender};
        Pass obey = {.desk = desk, .sender = &item->sender, .commit = true};
        WfsError reason;
        if (!deliver(&check, &item->message, item->time, &reason) ||
            !deliver(&obey, &item->message, item->time, &reason)) {
            name_the_address(&item->message, &reason);
            refusals_add(&desk->refusals, item->sender.name, &reason);
        }
    }
}
