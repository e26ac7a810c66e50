/* The addresses that change the engine, the acoustics and the output stage. */
#include "address.h"

#include "room/acoustics.h"
#include "text/words.h"
#include "wire/messages.h"

#include <stdio.h>
#include <string.h>

enum { ENGINE, ACOUSTICS };

static bool reload(const Call *call, WfsError *error)
{
    (void)error;
    if (call->commit)
        changes_ask(&call->desk->changes);
    return true;
}

/* A path would let anyone who can send a packet run any library on the renderers. */
static bool set_engine(const Call *call, WfsError *error)
{
    if (!room_check_name(call->text, error))
        return error_set(error, "it takes the name of an engine that is installed, or that lies "
                                "beside the room file as NAME.so");
    return !call->commit ||
           (wish_set_engine(&call->desk->changes.wanted, call->text, error) && reload(call, error));
}

static bool tell_engine(const Call *call, OscMessage *message)
{
    return tell_add(message, osc_string(report_text(call->desk->changes.playing, "engine")));
}

static bool check_acoustics(const Call *call, const char *text, WfsError *error)
{
    if (call->sender->socket >= 0 && !path_stays_inside(text))
        return error_set(error, "over UDP it takes only a file in or under the room file's folder");
    if (strcmp(call->word, acoustics_info.params[ACOUSTICS_RESPONSE].name) == 0)
        return true; /* this thread must not wait for a disk */
    Plugin *trial = plugin_builtin(&acoustics_info);
    const bool good =
        plugin_set(trial, &(IniEntry){"the value", 0, (char *)call->word, (char *)text}, error);
    plugin_free(trial);
    return good;
}

/* The renderers check an engine's, since the master loads none but its room file's. */
static bool set_parameter(const Call *call, WfsError *error)
{
    static Values trial;
    char number[32];
    snprintf(number, sizeof number, "%.7g", call->values[0]);
    const char *text = call->text ? call->text : number;
    Wish *wish = &call->desk->changes.wanted;
    Values *values = call->address->code == ACOUSTICS ? &wish->acoustics : &wish->values;
    if (!call->commit)
        trial = *values;
    return (call->address->code == ENGINE || check_acoustics(call, text, error)) &&
           values_set(call->commit ? values : &trial, call->word, text, error) &&
           reload(call, error);
}

static bool set_defaults(const Call *call, WfsError *error)
{
    const int part = text_find(call->text, (const char *[]){"engine", "acoustics", NULL});
    Wish *wish = &call->desk->changes.wanted;
    if (part < 0)
        return error_set(error, "it takes %s", call->address->usage);
    if (call->commit && part == ENGINE) {
        *wish->engine = '\0';
        wish->values.count = 0;
    } else if (call->commit) {
        wish->acoustics.count = 0;
    }
    return reload(call, error);
}

static bool tell_parameter(const Call *call, OscMessage *message)
{
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, cJSON_GetObjectItemCaseSensitive(
                                 call->desk->changes.playing,
                                 call->address->code == ENGINE ? "parameters" : "acoustics"))
    {
        const cJSON *value = cJSON_GetObjectItemCaseSensitive(item, "value");
        if (strcmp(report_text(item, "name"), call->word) == 0)
            return tell_add(message, cJSON_IsString(value)
                                         ? osc_string(value->valuestring)
                                         : osc_float(report_number(item, "value")));
    }
    return false;
}

static bool *flag_of(const Call *call)
{
    double number = 0;
    const bool known = text_to_number(call->word, &number) &&
                       is_whole(number, 1, call->desk->room->view.speaker_count);
    return known ? &call->desk->changes.wanted.disabled[(size_t)number - 1] : NULL;
}

static bool set_disabled(const Call *call, WfsError *error)
{
    bool *flag = flag_of(call);
    if (!flag)
        return error_set(error, "the room's speakers are 1 to %u",
                         call->desk->room->view.speaker_count);
    if (!is_whole(call->values[0], 0, 1))
        return error_set(error, "it takes 0 or 1, not %g", call->values[0]);
    if (call->commit)
        *flag = call->values[0] != 0;
    return reload(call, error);
}

static bool tell_disabled(const Call *call, OscMessage *message)
{
    return flag_of(call) && tell_add(message, osc_integer(*flag_of(call)));
}

const Address setup_addresses[] = {
    {"/wfs/reload", "no arguments", "", reload, .flags = ADDRESS_EXACT},
    {"/wfs/engine", "a name", "s", set_engine, tell_engine, .flags = ADDRESS_EXACT},
    {"/wfs/engine/$", "a number or text", "a", set_parameter, tell_parameter,
     .flags = ADDRESS_EXACT},
    {"/wfs/acoustics/$", "a number or text", "a", set_parameter, tell_parameter, ACOUSTICS,
     .flags = ADDRESS_EXACT},
    {"/wfs/defaults", "'engine' or 'acoustics'", "s", set_defaults, .flags = ADDRESS_EXACT},
    {"/wfs/speaker/$/disable", "0 or 1", "n", set_disabled, tell_disabled, .flags = ADDRESS_EXACT},
    {0},
};
