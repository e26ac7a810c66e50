#include "launch.h"

#include "view.h"

#include "base/process.h"
#include "machine/supervisor.h"
#include "scene/playlist.h"
#include "tuning/design.h"

#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>

static const double step_seconds = 0.01;

/* What runs beside the room on the master's machine. The room plays without it. */
enum { SHOW, HEADPHONES, MONITOR, COMPANIONS };

/* In seconds. The show reads whole files between its heartbeats. */
static const double hung[COMPANIONS] = {20, 5, 5};

typedef struct {
    const Room *room;
    const Launch *wishes;
    Supervisor *supervisor;
    Survey *survey;
    Child player;
    Child companions[COMPANIONS]; /* with no arguments unless they are ours to run */
    WfsError said[COMPANIONS];    /* as last shown */
    bool played;
    double waiting_since; /* for the renderers, or 0 */
    pid_t opener;         /* 0 until the page has been opened */
} Up;

/* What the children would find wrong, found once and before any of them starts. */
static bool check_files(const Room *room, const Launch *wishes, const Selection *selection,
                        WfsError *error)
{
    Design *design = design_open_own(room, error);
    const bool opens = design != NULL;
    design_close(design);
    if (!opens)
        return false;
    if (*room->warning.message)
        log_line("%s", room->warning.message);
    if (!selection->runs[0] && (wishes->scene || wishes->playlist || wishes->binaural))
        return error_set(error, "a scene is played on the master's machine, and so are a show and "
                                "the headphones; run plain 'wfs up' here");
    if (wishes->playlist) {
        Playlist *playlist = playlist_open(wishes->playlist, error);
        const bool good = playlist != NULL;
        playlist_free(playlist);
        return good;
    }
    if (!wishes->scene)
        return true;
    Scene *scene = scene_open(wishes->scene, room, error);
    const bool good = scene != NULL;
    scene_free(scene);
    return good;
}

/* It waits for the headphones' first try too, or they would miss the start. */
static bool room_is_ready(Up *up)
{
    return supervisor_started(up->supervisor) && survey_is_ready(up->survey, &up->waiting_since) &&
           (!up->companions[HEADPHONES].arguments || *up->said[HEADPHONES].message);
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

/* One that cannot run is only mentioned, and once. */
static void tend_companion(Up *up, int which)
{
    Child *child = &up->companions[which];
    const bool ended = child_watch(child, step_seconds, hung[which]);
    const bool news = child->quiet ? ended || child->ready : ended && child->status != EXIT_FAILURE;
    if (news && strcmp(child->said.message, up->said[which].message) != 0) {
        up->said[which] = child->said;
        log_line("%s", child->said.message);
    }
    if (child->arguments && supervisor_started(up->supervisor))
        child_start(child, supervisor_jackd(up->supervisor)->name.text);
}

static const RoomPage *page_of(const Room *room, const Launch *wishes)
{
    return wishes->playlist ? &room->show.page : &room->monitor;
}

static bool page_answers(const RoomPage *page)
{
    const struct sockaddr_in address = endpoint_address(&page->endpoint);
    const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    setsockopt(probe, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){.tv_sec = 1},
               sizeof(struct timeval));
    const bool answers = connect(probe, (const struct sockaddr *)&address, sizeof address) == 0;
    close(probe);
    return answers;
}

/* Returns the process, or -1. */
static pid_t open_page(const Room *room, const RoomPage *page)
{
    PageAddress address = room_page_address(room, page->endpoint);
    pid_t pid = -1;
    if ((getenv("DISPLAY") || getenv("WAYLAND_DISPLAY")) &&
        posix_spawnp(&pid, "xdg-open", NULL, NULL,
                     (char *[]){(char *)"xdg-open", address.text, NULL}, environ) != 0)
        log_line("cannot run xdg-open; open %s yourself", address.text);
    return pid;
}

static void tend_page(Up *up)
{
    if (up->opener > 0 && waitpid(up->opener, NULL, WNOHANG) == up->opener)
        up->opener = -1;
    if (!up->opener && up->wishes->open &&
        up->companions[up->wishes->playlist ? SHOW : MONITOR].ready)
        up->opener = open_page(up->room, page_of(up->room, up->wishes));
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
    const Launch *wishes = up->wishes;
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
        for (int which = 0; which < COMPANIONS; ++which)
            tend_companion(up, which);
        tend_page(up);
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

static void prepare_companions(Up *up)
{
    const Room *room = up->room;
    Child *children = up->companions;
    if (room->monitor.start)
        child_init(&children[MONITOR], "wfsmonitor", "the monitor");
    if (room->headphones.start) {
        child_init(&children[HEADPHONES], "wfsrender", "the headphones' preview");
        child_add(&children[HEADPHONES], "--binaural");
    }
    if (up->wishes->playlist) {
        child_init(&children[SHOW], "wfsshow", "the show");
        children[SHOW].quiet = false;
        child_add(&children[SHOW], "--run=%u", 1 + arc4random_uniform(INT32_MAX));
    }
    for (Child *child = children; child < children + COMPANIONS; ++child) {
        if (!child->arguments)
            continue;
        child_add(child, "--");
        child_add(child, "%s", room->name);
    }
    if (up->wishes->playlist)
        child_add(&children[SHOW], "%s", up->wishes->playlist);
}

static int bring_up(const Room *room, const Launch *wishes)
{
    WfsError error;
    Selection selection;
    Network *network = NULL;
    Up up = {.room = room, .wishes = wishes};
    if (wishes->open && wishes->playlist &&
        page_answers(&room->show.page)) { /* a second click on the icon */
        log_line("the show is running already, at %s",
                 room_page_address(room, room->show.page.endpoint).text);
        waitpid(open_page(room, &room->show.page), NULL, 0);
        return EXIT_SUCCESS;
    }
    if (!supervisor_select(room, wishes->node, &selection, &error) ||
        !check_files(room, wishes, &selection, &error) ||
        !(network = network_open(room, selection.first, &error)) ||
        !(up.supervisor = supervisor_new(room, &selection, network, &error))) {
        network_close(network);
        return error_report(&error);
    }
    up.survey = survey_new(room, network);
    prepare_player(&up);
    if (selection.runs[0])
        prepare_companions(&up);
    const int status = run(&up, &selection);
    children_end(&up.player, 1);
    child_forget_arguments(&up.player);
    children_end(&up.companions[SHOW], 1);
    children_end(up.companions, COMPANIONS);
    for (int which = 0; which < COMPANIONS; ++which)
        child_forget_arguments(&up.companions[which]);
    supervisor_free(up.supervisor);
    survey_free(up.survey);
    network_close(network);
    return status;
}

int launch(const char *name, const Launch *wishes)
{
    process_init();
    WfsError error;
    Room *room = room_open(name, NULL, &error);
    if (room)
        room->headphones.start = room->headphones.start || wishes->binaural;
    const int status = room ? bring_up(room, wishes) : error_report(&error);
    room_free(room);
    return status;
}
