/* The addresses that change the engine and the output stage. */
#include "address.h"

#include "text/words.h"
#include "wire/messages.h"

#include <stdio.h>
#include <string.h>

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
    return tell_add(message,
                    osc_string(call->desk->changes.engine ? call->desk->changes.engine : ""));
}

/* The renderers check it, since the master loads no engine but its room file's. */
static bool set_parameter(const Call *call, WfsError *error)
{
    static Wish trial;
    char number[32];
    snprintf(number, sizeof number, "%.7g", call->values[0]);
    Wish *wish = &call->desk->changes.wanted;
    if (!call->commit)
        trial = *wish;
    return wish_set_value(call->commit ? wish : &trial, call->word,
                          call->text ? call->text : number, error) &&
           reload(call, error);
}

static bool tell_parameter(const Call *call, OscMessage *message)
{
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, call->desk->changes.parameters)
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
    {"/wfs/speaker/$/disable", "0 or 1", "n", set_disabled, tell_disabled, .flags = ADDRESS_EXACT},
    {0},
};
