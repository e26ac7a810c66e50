#include "desk.h"

#include "osc/subscribers.h"

#include "base/memory.h"
#include "stage/ramp.h"
#include "wire/messages.h"

#include <stdlib.h>

Desk *desk_new(const Room *room, Stage *stage, Snapshots *snapshots)
{
    Desk *desk = memory_new(1, sizeof *desk);
    desk->room = room;
    desk->stage = stage;
    desk->snapshots = snapshots;
    desk->subscribers = subscribers_new(room);
    desk->outbox = outbox_new();
    desk->writers = memory_new(room->view.source_count + 1, sizeof(Writers));
    return desk;
}

void desk_free(Desk *desk)
{
    if (!desk)
        return;
    agenda_clear(&desk->agenda);
    subscribers_free(desk->subscribers);
    outbox_free(desk->outbox);
    free(desk->writers);
    free(desk);
}

static double seconds_of(const Desk *desk)
{
    return (double)desk->now / desk->room->view.sample_rate;
}

void desk_note(Desk *desk, const Sender *sender, uint32_t source, Topic topic)
{
    writers_note(&desk->writers[source], sender, topic, seconds_of(desk));
}

void desk_apply(Desk *desk, const Sender *sender, const WfsCommand *command)
{
    static const Topic topics[] = {
        [WFS_COMMAND_MOVE] = TOPIC_POSITION,   [WFS_COMMAND_TRAVEL] = TOPIC_POSITION,
        [WFS_COMMAND_PLACE] = TOPIC_POSITION,  [WFS_COMMAND_GAIN] = TOPIC_GAIN,
        [WFS_COMMAND_MUTE] = TOPIC_MUTE,       [WFS_COMMAND_TYPE] = TOPIC_TYPE,
        [WFS_COMMAND_AZIMUTH] = TOPIC_AZIMUTH, [WFS_COMMAND_DOPPLER] = TOPIC_DOPPLER,
        [WFS_COMMAND_SOLO] = TOPIC_SOLO,       [WFS_COMMAND_REVERB] = TOPIC_REVERB,
    };
    desk_note(desk, sender, command->source, topics[command->kind]);
    stage_apply(desk->stage, command);
}

static cJSON *source_json(const Desk *desk, uint32_t id)
{
    const StageView view = stage_view(desk->stage, id, desk->now);
    cJSON *source = cJSON_CreateObject();
    cJSON_AddNumberToObject(source, "id", id);
    cJSON_AddStringToObject(source, "name", view.name);
    cJSON_AddStringToObject(source, "type", stage_type_names[view.type]);
    report_add(source, "x", view.position.x, 4);
    report_add(source, "y", view.position.y, 4);
    report_add(source, "z", view.position.z, 4);
    report_add(source, "azimuth", view.azimuth, 2);
    report_add(source, "gain_db", view.gain_db, 2);
    report_add(source, "reverb_db", view.reverb_db, 2);
    cJSON_AddBoolToObject(source, "mute", view.mute);
    cJSON_AddBoolToObject(source, "solo", view.solo);
    cJSON_AddBoolToObject(source, "doppler", view.doppler);
    writers_report(&desk->writers[id], seconds_of(desk), source);
    return source;
}

static void report_test(const Stage *stage, cJSON *facts)
{
    const StageTest now = stage_test(stage);
    cJSON *test = cJSON_AddObjectToObject(facts, "test");
    cJSON_AddStringToObject(test, "kind", stage_test_names[now.test.kind]);
    cJSON_AddNumberToObject(test, "owner", now.owner);
    cJSON_AddNumberToObject(test, "speaker", now.test.speaker);
    report_add(test, "level_db", gain_to_db((double)now.test.gain), 1);
    report_add(test, "value", (double)now.test.value, 1);
}

static void report_listener(const Desk *desk, cJSON *facts)
{
    const Head *head = stage_head(desk->stage);
    const WfsVector at = vector_add(desk->room->view.reference, head->offset);
    cJSON *listener = cJSON_AddObjectToObject(facts, "listener");
    report_add(listener, "x", at.x, 4);
    report_add(listener, "y", at.y, 4);
    report_add(listener, "z", at.z, 4);
    report_add(listener, "azimuth", head->yaw, 2);
    cJSON_AddBoolToObject(listener, "heard", desk->now < desk->heard_until);
}

void desk_report(const Desk *desk, cJSON *facts)
{
    const StageView master = stage_view(desk->stage, 0, desk->now);
    refusals_report(&desk->refusals, facts);
    report_test(desk->stage, facts);
    report_listener(desk, facts);
    changes_report(&desk->changes, facts);
    snapshots_report(desk->snapshots, facts);
    report_add(facts, "gain_db", master.gain_db, 2);
    cJSON_AddBoolToObject(facts, "mute", master.mute);
    cJSON_AddNumberToObject(facts, "time", (double)desk->now);
    cJSON_AddNumberToObject(facts, "waiting", (double)desk->agenda.count);
    cJSON_AddNumberToObject(facts, "subscribers", subscribers_count(desk->subscribers));
    cJSON *sources = cJSON_AddArrayToObject(facts, "sources");
    for (uint32_t id = 1; id <= desk->room->view.source_count; ++id)
        cJSON_AddItemToArray(sources, source_json(desk, id));
}
