#include "master.h"

#include "keepsake.h"
#include "lanes.h"
#include "listener.h"
#include "osc/dispatch.h"
#include "osc/subscribers.h"

#include "audio/client.h"
#include "base/memory.h"
#include "base/process.h"
#include "sync/signal.h"
#include "tuning/tuning.h"
#include "wire/survey.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

typedef struct {
    const Room *room;
    Client *client;
    SyncGenerator *generator;
    _Atomic uint64_t now; /* the first frame of the next period */
    _Atomic double epoch; /* as the desk has it */
    int wake;             /* the audio thread counts up on it when an update is due */

    Stage *stage;
    Update *update;
    Lanes *lanes;
    Listener listener;
    Snapshots *snapshots;
    Desk *desk;
    Keepsake *keepsake;
    Returns *returns;
    Network *network;
    Link *publisher, *control;
    uint32_t published; /* updates */
    Survey *renderers;
    uint32_t periods[ROOM_MAX_RENDERERS]; /* as last reported */
    double last_report;
} Master;

static void process(void *context, const float *const *inputs, float *const *outputs,
                    uint32_t frames)
{
    (void)inputs;
    Master *master = context;
    const uint64_t first = master->now;
    const uint32_t interval = master->room->master.update;
    sync_generate(master->generator, (uint32_t)first, outputs[0], frames);
    master->epoch =
        client_cycle_start(master->client) - (double)first / master->room->view.sample_rate;
    master->now = first + frames;
    lanes_set_now(master->lanes, first + frames, client_status(master->client).freewheeling);
    if ((first + frames) / interval != first / interval)
        eventfd_write(master->wake, 1);
}

static uint32_t offset(const Master *master)
{
    const uint32_t own = client_status(master->client).period;
    uint32_t longest = own;
    for (uint32_t i = 0; i < master->room->renderer_count; ++i)
        longest = master->periods[i] > longest ? master->periods[i] : longest;
    return room_offset(master->room, own, longest);
}

static void hear_renderers(Master *master)
{
    const cJSON *facts[ROOM_MAX_RENDERERS];
    survey_poll(master->renderers, 0);
    for (uint32_t i = 0; i < master->room->renderer_count; ++i) {
        facts[i] = survey_facts(master->renderers, i + 1);
        const double period = report_number(facts[i], "period");
        if (period >= 1 && period <= ROOM_MAX_PERIOD)
            master->periods[i] = (uint32_t)period;
    }
    changes_tend(&master->desk->changes, master->room, facts, master->desk->now);
    wire_send_setups(master->publisher, &master->desk->changes.setups);
}

static void report(const Master *master)
{
    const ClientStatus jack = client_status(master->client);
    cJSON *facts = cJSON_CreateObject();
    cJSON_AddStringToObject(facts, "name", master->room->master.node.name);
    cJSON_AddStringToObject(facts, "state", "running");
    cJSON_AddNumberToObject(facts, "pid", getpid());
    cJSON_AddNumberToObject(facts, "update", master->room->master.update);
    cJSON_AddNumberToObject(facts, "offset", offset(master));
    cJSON_AddNumberToObject(facts, "period", jack.period);
    cJSON_AddNumberToObject(facts, "xruns", jack.xruns);
    const PathDelays delays = returns_delays(master->returns);
    cJSON *paths = cJSON_AddObjectToObject(facts, "path_delays");
    for (uint32_t i = 0; i < master->room->renderer_count; ++i)
        if (delays.frames[i] >= 0)
            cJSON_AddNumberToObject(paths, master->room->renderers[i].name, delays.frames[i]);
    desk_report(master->desk, facts);
    wire_send_report(master->publisher, &(Report){facts, NULL, 0});
    cJSON_Delete(facts);
}

static void publish(Master *master, uint64_t now)
{
    const PathDelays delays = returns_delays(master->returns);
    while (stage_due(master->stage) <= now) {
        dispatch_due(master->desk, stage_due(master->stage));
        lanes_drain(master->lanes, master->desk, stage_due(master->stage));
        const uint64_t time = stage_due(master->stage);
        stage_snapshot(master->stage, offset(master), master->update);
        changes_stamp(&master->desk->changes, time, master->update);
        returns_padding(master->room, &delays, master->update->padding);
        wire_send_update(master->publisher, master->update, master->published++);
    }
    keepsake_save(master->keepsake, master->stage, now, &delays, &master->desk->changes.settled);
}

static void serve(Master *master)
{
    Desk *desk = master->desk;
    int files[1 + ROOM_MAX_OSC_PORTS] = {master->wake};
    memcpy(files + 1, master->listener.sockets, sizeof master->listener.sockets);
    link_wait(&master->control, 1, files, 1 + master->listener.count,
              outbox_count(desk->outbox) ? 1e-4 : WIRE_REPORT_SECONDS);
    eventfd_t ignored = 0;
    eventfd_read(master->wake, &ignored);
    const uint64_t now = desk->now = master->now;
    desk->epoch = master->epoch;
    const bool reporting = process_seconds() >= master->last_report + WIRE_REPORT_SECONDS;
    if (reporting || stage_due(master->stage) <= now)
        publish(master, now);
    if (reporting) {
        master->last_report = process_seconds();
        hear_renderers(master);
        snapshots_tend(master->snapshots);
        report(master);
        if (!client_is_passed_over(master->client))
            process_beat();
    }
    dispatch_due(desk, now);
    listener_serve(&master->listener, desk);
    listener_answer(master->control, desk);
    subscribers_tell(desk);
    outbox_send_some(desk->outbox);
}

/* The first setup is the room file's own. */
static bool settle(Changes *changes, const Room *room, const Memory *memory, WfsError *error)
{
    Tuning *tuning = memory ? NULL : tuning_open(room, NULL, error);
    if (!memory && !tuning)
        return false;
    changes->settled =
        memory ? memory->settled : (Settled){.fingerprint = tuning_fingerprint(tuning, room)};
    changes->wanted = changes->settled.wish;
    tuning_free(tuning);
    return true;
}

/* It takes up the last master's clock too, so that moves and fades go on from where they were. */
static bool start(Master *master, int memory_file, WfsError *error)
{
    const Room *room = master->room;
    const RoomNode *node = &room->master.node;
    if (!(master->keepsake = keepsake_open(room, memory_file, error)))
        return false;
    const Memory *memory = keepsake_last(master->keepsake);
    if (memory)
        master->now = memory->time;
    master->stage = stage_new(room, arc4random(), master->now);
    if (memory)
        stage_restore(master->stage, memory->stage);

    master->snapshots = snapshots_new(room);
    master->desk = desk_new(room, master->stage, master->snapshots);
    master->epoch = process_wall_seconds() - (double)master->now / room->view.sample_rate;
    if (!settle(&master->desk->changes, room, memory, error) ||
        !snapshots_start(master->snapshots, error) ||
        !(master->client = client_open(room, node, CLIENT_MASTER, error)) ||
        !client_add_port(master->client, true, "sync", 0, error) ||
        !client_add_port(master->client, false, "order", 0, error) ||
        !(master->returns = returns_open(room, memory ? &memory->delays : NULL, error)))
        return false;
    process_set_priority(client_status(master->client).priority - 1); /* updates have deadlines */
    if (!(master->network = network_open(room, node, error)) ||
        !(master->publisher = link_publish(master->network, node, error)) ||
        !(master->control = link_answer(master->network, &room->master.control, error)) ||
        !listener_open(&master->listener, room, error) ||
        !(master->lanes = lanes_open(room, master->now, error)))
        return false;
    master->renderers = survey_new_from(room, master->network, 1);
    return client_start(master->client, process, master, error);
}

bool master_run(const Room *room, uint64_t first_frame, int memory_file, WfsError *error)
{
    Master master = {.room = room,
                     .generator = sync_generator_new(),
                     .now = first_frame,
                     .wake = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
                     .update = memory_new(1, update_size(room->view.source_count))};
    bool good = start(&master, memory_file, error);
    while (good && !process_stopping()) {
        serve(&master);
        good = !client_status(master.client).lost || error_set(error, "the JACK server has gone");
    }
    returns_close(master.returns);
    client_close(master.client);
    survey_free(master.renderers);
    link_close(master.control);
    link_close(master.publisher);
    network_close(master.network);
    lanes_close(master.lanes);
    keepsake_close(master.keepsake);
    listener_close(&master.listener);
    desk_free(master.desk);
    snapshots_free(master.snapshots);
    close(master.wake);
    free(master.update);
    stage_free(master.stage);
    sync_generator_free(master.generator);
    return good;
}
