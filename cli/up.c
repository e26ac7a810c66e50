#include "commands.h"
#include "view.h"

#include "base/options.h"
#include "base/process.h"
#include "machine/supervisor.h"
#include "scene/scene.h"
#include "tuning/design.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

static const double patience = 5; /* seconds for which a scene waits for every renderer */

static const double monitor_hung = 5; /* seconds */
static const double step_seconds = 0.01;

typedef struct {
    const char *node, *scene, *loop, *once, *transport, *watch;
} Wishes;

typedef struct {
    const Room *room;
    const Wishes *wishes;
    Supervisor *supervisor;
    Survey *survey;
    Child player;
    Child monitor;         /* it has no arguments unless it is ours to run */
    WfsError monitor_said; /* as last shown */
    bool played;
    double waiting_since; /* for the renderers, or 0 */
} Up;

/* What the children would find wrong, found once and before any of them starts. */
static bool check_files(const Room *room, const Wishes *wishes, const Selection *selection,
                        WfsError *error)
{
    Tuning *tuning = tuning_open(room, NULL, error);
    Design *design = tuning ? design_open(room, tuning, error) : NULL;
    const bool opens = design != NULL;
    design_close(design);
    tuning_free(tuning);
    if (!opens)
        return false;
    if (*room->warning.message)
        log_line("%s", room->warning.message);
    if (!wishes->scene)
        return true;
    if (!selection->runs[0])
        return error_set(error,
                         "a scene is played on the master's machine; leave out --scene here");
    Scene *scene = scene_open(wishes->scene, room, error);
    const bool good = scene != NULL;
    scene_free(scene);
    return good;
}

static bool room_is_ready(Up *up)
{
    if (!supervisor_started(up->supervisor) || !survey_is(up->survey, 0, "running")) {
        up->waiting_since = 0;
        return false;
    }
    up->waiting_since = up->waiting_since > 0 ? up->waiting_since : process_seconds();
    uint32_t running = 0;
    for (uint32_t node = 1; node <= up->room->renderer_count; ++node)
        running += survey_is(up->survey, node, "running");
    return running == up->room->renderer_count ||
           (running && process_seconds() > up->waiting_since + patience);
}

/* A scene that was cut off starts again. One whose files are bad is only tried again in a loop. */
static void tend_player(Up *up)
{
    Child *player = &up->player;
    if (child_poll(player, 0)) {
        up->played = !up->wishes->loop && player->status <= EXIT_FAILURE;
        up->waiting_since = 0;
        player->not_before += 0.5; /* for the reports to catch up with whatever ended it */
    }
    if (up->wishes->scene && !up->played && !player->pid && room_is_ready(up))
        child_start(player, supervisor_jackd(up->supervisor)->name.text);
}

/* The room plays without a monitor, so one that cannot run is only mentioned, and once. */
static void tend_monitor(Up *up)
{
    Child *monitor = &up->monitor;
    if ((child_watch(monitor, step_seconds, monitor_hung) || monitor->ready) &&
        strcmp(monitor->said.message, up->monitor_said.message) != 0) {
        up->monitor_said = monitor->said;
        log_line("%s", monitor->said.message);
    }
    if (monitor->arguments && supervisor_started(up->supervisor))
        child_start(monitor, "");
}

static void announce(const Up *up, const Selection *selection)
{
    const Room *room = up->room;
    const Jackd *jackd = supervisor_jackd(up->supervisor);
    const bool silent =
        jackd->child.pid && !jackd->node->jack.driver && !jackd->node->jack.follower;
    log_line("%s is up on the JACK server '%s'%s; Ctrl-C stops it", room->name, jackd->name.text,
             silent ? ", with no sound card" : "");
    if (selection->runs[0])
        log_line("play into " CLIENT_HUB ":source_1 to _%u, and send OSC to UDP %s:%u",
                 room->view.source_count, room->master.osc.address, room->master.osc.port);
}

static int run(Up *up, const Selection *selection)
{
    const Wishes *wishes = up->wishes;
    WfsError error;
    bool announced = false;
    if (selection->first->jack.follower)
        log_line("waiting for NetJACK2 from %s", up->room->master.node.endpoint.address);
    for (double shown = 0; !process_stopping() && !(up->played && wishes->once);) {
        survey_poll(up->survey, step_seconds);
        if (!supervisor_step(up->supervisor, &error))
            return error_report(&error);
        if (!announced && (announced = supervisor_started(up->supervisor)))
            announce(up, selection);
        tend_player(up);
        tend_monitor(up);
        if (announced && wishes->watch)
            view_refresh(up->room, up->survey, &shown);
    }
    return up->played && wishes->once ? up->player.status : EXIT_SUCCESS;
}

static void prepare_player(Up *up)
{
    child_init(&up->player, "wfs", "the player");
    up->player.quiet = false;
    const char *const words[] = {"play",
                                 up->wishes->loop ? "--loop" : NULL,
                                 up->wishes->transport ? "--transport" : NULL,
                                 "--",
                                 up->room->name,
                                 up->wishes->scene};
    for (size_t i = 0; i < sizeof words / sizeof *words; ++i)
        if (words[i])
            child_add(&up->player, "%s", words[i]);
}

static void prepare_monitor(Up *up, const Selection *selection)
{

    if (!selection->runs[0] || !up->room->monitor.start)
        return;
    child_init(&up->monitor, "wfsmonitor", "the monitor");
    child_add(&up->monitor, "--");
    child_add(&up->monitor, "%s", up->room->name);
}

static int bring_up(const Room *room, const Wishes *wishes)
{
    WfsError error;
    Selection selection;
    Network *network = NULL;
    Up up = {.room = room, .wishes = wishes};
    if (!supervisor_select(room, wishes->node, &selection, &error) ||
        !check_files(room, wishes, &selection, &error) ||
        !(network = network_open(room, selection.first, &error)) ||
        !(up.supervisor = supervisor_new(room, &selection, network, &error))) {
        network_close(network);
        return error_report(&error);
    }
    up.survey = survey_new(room, network);
    prepare_player(&up);
    prepare_monitor(&up, &selection);
    const int status = run(&up, &selection);
    children_end(&up.player, 1);
    child_forget_arguments(&up.player);
    children_end(&up.monitor, 1);
    child_forget_arguments(&up.monitor);
    supervisor_free(up.supervisor);
    survey_free(up.survey);
    network_close(network);
    return status;
}

int command_up(int argc, char **argv)
{
    Wishes wishes = {.node = NULL};
    const Option options[] = {
        {"scene", "SCENE", "play this once the room is running", &wishes.scene, 0},
        {"loop", NULL, "play the scene again and again", &wishes.loop, 0},
        {"once", NULL, "stop when the scene is over", &wishes.once, 0},
        {"transport", NULL, "let the scene follow JACK's transport", &wishes.transport, 0},
        {"node", "NAME", "run the machine of this node: 'master' or a renderer", &wishes.node, 0},
        {"watch", NULL, "show the room's state, as 'wfs status --watch' does", &wishes.watch, 0},
        {0},
    };
    const Usage usage = {
        "wfs up",
        "ROOM",
        "Runs this machine's part of the room until Ctrl-C, and starts again whatever "
        "dies. It uses\nthe JACK server that is running, or else starts one. It "
        "connects to a sound card only\nwhere the room file says so.\n" ROOM_HELP,
        1,
        1,
        options};
    const char *name = NULL;
    options_parse(&usage, argc, argv, &name);
    if ((wishes.loop || wishes.once || wishes.transport) &&
        (!wishes.scene || (wishes.once && (wishes.loop || wishes.transport)))) {
        log_line("--loop, --transport and --once need --scene, and --once goes with neither of the "
                 "others");
        return 2;
    }
    process_init();
    WfsError error;
    Room *room = room_open(name, NULL, &error);
    const int status = room ? bring_up(room, &wishes) : error_report(&error);
    room_free(room);
    return status;
}
