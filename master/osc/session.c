/* The addresses for subscriptions, snapshots and what waits for its time. */
#include "subscribers.h"

#include "text/words.h"

#include <arpa/inet.h>
#include <stdio.h>

static const double default_glide = 1; /* seconds */

static bool subscribe(const Call *call, WfsError *error)
{
    static const char *const names[] = {"wfs", "adm", "wonder", NULL};
    const size_t before_port = call->text != NULL;
    const double port = call->values[before_port];
    const int dialect = call->text ? text_find(call->text, names) : DIALECT_WFS;
    if (dialect < 0 || call->count > before_port + 1 || !is_whole(port, 0, 65535))
        return error_set(error, "it takes %s", call->address->usage);
    if (call->sender->socket < 0)
        return error_set(error, "only a UDP client can subscribe");
    Subscription wish = {*call->sender, (Dialect)dialect};
    if (port > 0)
        wish.sender.address.sin_port = htons((uint16_t)port);
    else if (dialect == DIALECT_ADM)
        wish.sender.address.sin_port = htons((uint16_t)call->desk->room->dialects.adm_reply_port);
    if (call->address->code)
        return subscribers_add(call->desk->subscribers, &wish, call->commit, error);
    if (call->commit)
        subscribers_remove(call->desk->subscribers, &wish);
    return true;
}

static bool cancel(const Call *call, WfsError *error)
{
    (void)error;
    if (call->commit)
        agenda_clear(&call->desk->agenda);
    return true;
}

/* Pure Data sends "3" as a number. */
static bool read_name(const Call *call, SnapshotName *name, WfsError *error)
{
    char number[32];
    snprintf(number, sizeof number, "%g", call->values[0]);
    snprintf(name->text, sizeof name->text, "%.*s", ROOM_MAX_NAME,
             call->text ? call->text : number);
    return room_check_name(call->text ? call->text : number, error);
}

static bool save(const Call *call, WfsError *error)
{
    Desk *desk = call->desk;
    SnapshotName name;
    if (!read_name(call, &name, error) || !snapshots_have_room(desk->snapshots, name.text, error))
        return false;
    if (call->commit)
        snapshots_keep(desk->snapshots, name.text,
                       snapshot_take(desk->room, desk->stage, call->time));
    return true;
}

static bool recall_source(Call *call, const StageView *view, double seconds, WfsError *error)
{
    call->text = view->name;
    return call_name(call, error) &&
           call_command(call, WFS_COMMAND_TYPE, (WfsVector){.x = view->type}, 0, error) &&
           call_command(call, WFS_COMMAND_DOPPLER, (WfsVector){.x = view->doppler}, 0, error) &&
           call_command(call, WFS_COMMAND_MUTE, (WfsVector){.x = view->mute}, 0, error) &&
           call_command(call, WFS_COMMAND_MOVE, view->position, seconds, error) &&
           call_command(call, WFS_COMMAND_AZIMUTH, (WfsVector){.x = view->azimuth}, seconds,
                        error) &&
           call_command(call, WFS_COMMAND_REVERB, (WfsVector){.x = view->reverb_db}, seconds,
                        error) &&
           call_command(call, WFS_COMMAND_GAIN, (WfsVector){.x = view->gain_db}, seconds, error);
}

static bool recall(const Call *call, WfsError *error)
{
    SnapshotName name;
    const Snapshot *snapshot = read_name(call, &name, error)
                                   ? snapshots_find(call->desk->snapshots, name.text, error)
                                   : NULL;
    bool good = snapshot != NULL;
    Call each = *call;
    for (uint32_t i = 0; good && i < snapshot->count; ++i) {
        each.source = snapshot->sources[i].id;
        good = recall_source(&each, &snapshot->sources[i].view,
                             call->count > 1 ? call->values[1] : default_glide, error);
    }
    return good;
}

const Address session_addresses[] = {
    {"/wfs/subscribe", "['wfs', 'adm' or 'wonder'] [port]", "|an", subscribe, .code = 1,
     .flags = ADDRESS_EXACT},
    {"/wfs/unsubscribe", "['wfs', 'adm' or 'wonder'] [port]", "|an", subscribe,
     .flags = ADDRESS_EXACT},
    {"/wfs/cancel", "no arguments", "", cancel, .flags = ADDRESS_EXACT},
    {"/wfs/snapshot/save", "a name", "a", save, .flags = ADDRESS_EXACT | ADDRESS_ALL_SOURCES},
    {"/wfs/snapshot/recall", "name [seconds]", "a|n", recall,
     .flags = ADDRESS_EXACT | ADDRESS_ALL_SOURCES},
    {0},
};
