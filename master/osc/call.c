#include "address.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

StageView call_view(const Call *call)
{
    return stage_view(call->desk->stage, call->source, call->time);
}

WfsVector call_target(const Call *call)
{
    return stage_view(call->desk->stage, call->source, UINT64_MAX).position;
}

bool call_command(const Call *call, uint32_t kind, WfsVector value, double seconds, WfsError *error)
{
    if (!(seconds >= 0 && seconds <= STAGE_MAX_SECONDS))
        return error_set(error, "a duration must be from 0 to %g s", STAGE_MAX_SECONDS);
    const WfsCommand command = {
        .time = call->time,
        .source = call->source,
        .kind = kind,
        .duration = (uint64_t)llround(seconds * call->desk->room->view.sample_rate),
        .value = {value.x, value.y, value.z, kind == WFS_COMMAND_TRAVEL ? call->values[2] : 0}};
    if (!stage_check(call->desk->stage, &command, error))
        return false;
    if (call->commit)
        desk_apply(call->desk, call->sender, &command);
    return true;
}

bool call_name(const Call *call, WfsError *error)
{
    if (call->commit) {
        stage_set_name(call->desk->stage, call->source, call->text);
        desk_note(call->desk, call->sender, call->source, TOPIC_NAME);
    }
    return stage_check_name(call->text, error);
}

bool tell_name(const Call *call, OscMessage *message)
{
    return tell_add(message, osc_string(call_view(call).name));
}

void call_tell(const Call *call, uint32_t port)
{
    const char *path = call->address->path;
    const size_t head = strcspn(path, "#$");
    char address[96];
    snprintf(address, sizeof address, "%.*s%s%.0u%s", (int)head, path, call->word,
             path[head] ? call->source : 0, path[head] ? path + head + 1 : "");
    OscMessage message = {.address = address};
    if (call->address->flags & ADDRESS_ID)
        tell_add(&message, osc_integer(call->source - 1));
    if (call->address->tell(call, &message))
        outbox_add(call->desk->outbox, call->sender, port, &message);
}

bool call_check_numbers(const Call *call, WfsError *error)
{
    for (size_t i = 0; i < call->count; ++i)
        if (isnan(call->values[i]))
            return error_set(error, "NaN is no value");
    return true;
}
