#include "dialect.h"
#include "speaker_tests.h"

#include "base/memory.h"
#include "text/words.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

enum { NAME = 100 }; /* a kind of command that only OSC has */

typedef struct {
    const char *name;
    const char *usage;
    uint32_t kind;
    size_t least, most; /* arguments */
    size_t seconds;     /* the place of a duration among them, or 0 */
} Verb;

static const Verb verbs[] = {
    {"gain", "dB [seconds]", WFS_COMMAND_GAIN, 1, 2, 1},
    {"mute", "0 or 1", WFS_COMMAND_MUTE, 1, 1, 0},
    {"position", "x y [z]", WFS_COMMAND_PLACE, 2, 3, 0},
    {"move", "x y seconds", WFS_COMMAND_MOVE, 3, 3, 2},
    {"travel", "x y metres-per-second", WFS_COMMAND_TRAVEL, 3, 3, 0},
    {"solo", "0 or 1", WFS_COMMAND_SOLO, 1, 1, 0},
    {"doppler", "0 or 1", WFS_COMMAND_DOPPLER, 1, 1, 0},
    {"type", "'point' or 'plane'", WFS_COMMAND_TYPE, 1, 1, 0},
    {"azimuth", "degrees [seconds]", WFS_COMMAND_AZIMUTH, 1, 2, 1},
    {"name", "text", NAME, 1, 1, 0},
};
enum { MASTER_VERBS = 2, VERBS = COUNT_OF(verbs) };

static const char *const type_names[] = {"point", "plane"};

typedef struct {
    const Dialect *dialect;
    bool commit; /* otherwise it only checks */
} Pass;

static const Verb *read_address(const Room *room, const char *address, uint32_t *source,
                                WfsError *error)
{
    static const char master[] = "/wfs/master/";
    static const char sources[] = "/wfs/source/";
    const char *word = NULL;
    *source = 0;
    if (strncmp(address, master, sizeof master - 1) == 0) {
        word = address + sizeof master - 1;
    } else if (strncmp(address, sources, sizeof sources - 1) == 0) {
        const char *number = address + sizeof sources - 1;
        const size_t digits = strspn(number, "0123456789");
        *source = digits < 9 && number[digits] == '/' ? (uint32_t)strtoul(number, NULL, 10) : 0;
        if (*source == 0 || *source > room->view.source_count) {
            error_set(error, "the room's sources are 1 to %u", room->view.source_count);
            return NULL;
        }
        word = number + digits + 1;
    } else {
        error_set(error, "addresses start with %sN/, %s or " TESTS_PREFIX, sources, master);
        return NULL;
    }
    const char *names[VERBS + 1] = {NULL};
    for (size_t i = 0; i < (*source ? VERBS : MASTER_VERBS); ++i) {
        if (strcmp(word, verbs[i].name) == 0)
            return &verbs[i];
        names[i] = verbs[i].name;
    }
    error_set(error, "there is no such address; %s", text_hint(word, names).text);
    return NULL;
}

static void answer(const Dialect *dialect, const char *address, const Verb *verb, uint32_t source)
{
    const StageView view = stage_view(dialect->stage, source, dialect->now);
    OscMessage reply = {.address = address, .count = 1};
    OscArgument *first = reply.arguments;
    char *position = NULL;
    switch (verb->kind) {
    case WFS_COMMAND_GAIN:
        *first = osc_float(view.gain_db);
        break;
    case WFS_COMMAND_MUTE:
        *first = osc_integer(view.mute);
        break;
    case WFS_COMMAND_SOLO:
        *first = osc_integer(view.solo);
        break;
    case WFS_COMMAND_DOPPLER:
        *first = osc_integer(view.doppler);
        break;
    case WFS_COMMAND_TYPE:
        *first = osc_string(type_names[view.type]);
        break;
    case WFS_COMMAND_AZIMUTH:
        *first = osc_float(view.azimuth);
        break;
    case NAME:
        *first = osc_string(view.name);
        break;
    default:
        position = string_format("/wfs/source/%u/position", source);
        reply = (OscMessage){
            position,
            3,
            {osc_float(view.position.x), osc_float(view.position.y), osc_float(view.position.z)}};
    }
    dialect->reply(dialect->context, &reply);
    free(position);
}

static bool read_values(const Verb *verb, const OscMessage *message, double *values)
{
    if (message->count < verb->least || message->count > verb->most)
        return false;
    const OscArgument *arguments = message->arguments;
    if (verb->kind == NAME)
        return arguments[0].type == 's';
    if (verb->kind == WFS_COMMAND_TYPE && arguments[0].type == 's') {
        values[0] = strcasecmp(arguments[0].data, type_names[WFS_SOURCE_PLANE]) == 0;
        return values[0] != 0 || strcasecmp(arguments[0].data, type_names[WFS_SOURCE_POINT]) == 0;
    }
    for (size_t i = 0; i < message->count; ++i) {
        if (arguments[i].type != 'i' && arguments[i].type != 'f')
            return false;
        values[i] = arguments[i].number;
    }
    return true;
}

static bool obey(const Pass *pass, const OscMessage *message, WfsError *error)
{
    const Dialect *dialect = pass->dialect;
    if (strncmp(message->address, TESTS_PREFIX, strlen(TESTS_PREFIX)) == 0)
        return tests_obey(dialect, message, pass->commit, error);
    WfsCommand command = {.time = dialect->now};
    const Verb *verb = read_address(dialect->room, message->address, &command.source, error);
    if (!verb)
        return false;
    if (message->count == 0) {
        if (pass->commit)
            answer(dialect, message->address, verb, command.source);
        return true;
    }
    if (!read_values(verb, message, command.value))
        return error_set(error, "it takes %s", verb->usage);
    if (verb->kind == NAME) {
        if (pass->commit)
            stage_set_name(dialect->stage, command.source, message->arguments[0].data);
        return stage_check_name(message->arguments[0].data, error);
    }

    command.kind = verb->kind;
    const double seconds = verb->seconds ? command.value[verb->seconds] : 0;
    if (!(seconds >= 0 && seconds <= STAGE_MAX_SECONDS))
        return error_set(error, "a duration must be from 0 to %g s", STAGE_MAX_SECONDS);
    command.duration = (uint64_t)llround(seconds * dialect->room->view.sample_rate);
    /* Where no height is given, the source keeps the one that it has. */
    if (verb->least > 1 && !(verb->kind == WFS_COMMAND_PLACE && message->count == 3)) {
        command.value[3] = command.value[2];
        command.value[2] = stage_view(dialect->stage, command.source, UINT64_MAX).position.z;
    }
    if (!stage_check(dialect->stage, &command, error))
        return false;
    if (pass->commit)
        stage_apply(dialect->stage, &command);
    return true;
}

static bool handle(void *context, const OscMessage *message, WfsError *error)
{
    return obey(context, message, error) ||
           error_set(error, "%.80s: %.800s", message->address, error->message);
}

bool dialect_obey(const Dialect *dialect, Packet packet, WfsError *error)
{
    return osc_read(packet, handle, &(Pass){dialect, false}, error) &&
           osc_read(packet, handle, &(Pass){dialect, true}, error);
}
