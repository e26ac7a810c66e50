#include "commands.h"

#include "base/file.h"
#include "base/memory.h"
#include "base/options.h"
#include "base/process.h"
#include "measure/report.h"
#include "measure/session.h"
#include "plot/plot.h"
#include "wire/remote.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
    SweepOptions sweep;
    const char *at, *locate, *dry, *plot;
} Wishes;

static void show_progress(uint32_t done, uint32_t count, double seconds_left)
{
    const bool terminal = isatty(STDERR_FILENO);
    if (terminal || done % 16 == 0)
        fprintf(stderr, "%sspeaker %u of %u, %.0f s to go%s", terminal ? "\r" : "", done + 1, count,
                seconds_left, terminal ? "\033[K" : "\n");
}

static bool reload(const Room *room, Network *network, WfsError *error)
{
    Remote master = {network, &room->master.control, NULL};
    const bool good = remote_control(&master, &(OscMessage){.address = "/wfs/reload"}, error);
    remote_close(&master);
    return good && remote_await_change(room, network, error);
}

static bool keep(const Room *room, Network *network, const Correction *corrections, WfsError *error)
{
    char *path = corrections_path(room);
    char *previous = NULL;
    bool good = corrections_write(room, corrections, &previous, error);
    if (good)
        printf("the corrections are in %s%s%s\n", path, previous ? ", and the last ones in " : "",
               previous ? previous : "");
    if (good && reload(room, network, error))
        puts("the room plays them now; a --dry-run measures what is left");
    else if (good && room->spread)
        puts("copy that file to every machine, and run 'wfs reload'");
    else
        good = false;
    free(previous);
    free(path);
    return good;
}

static bool draw(const Findings *findings, const Room *room, const char *wanted, WfsError *error)
{
    char *corrections = corrections_path(room);
    char *path = wanted ? string_copy(wanted) : path_beside(corrections, "calibration.svg");
    char *folder = path_beside(path, ".");
    const bool good = folder_make(folder, error) && findings_plot(findings, room, path, error);
    if (good)
        printf("the plot is in %s\n", path);
    free(folder);
    free(path);
    free(corrections);
    return good;
}

/* The room is made to play the corrections in the file, since the new ones are added to those. */
static bool calibrate(const Room *room, Network *network, const Wishes *wishes, WfsError *error)
{
    WfsVector microphone = room->view.reference;
    const IniEntry at = {"wfs calibrate", 0, (char *)"--at", (char *)wishes->at};
    Correction *corrections = memory_new(room->view.speaker_count, sizeof *corrections);
    Direct *directs = memory_new(room->view.speaker_count, sizeof *directs);
    Findings findings = {.speakers = NULL};
    bool good = ini_position(wishes->at ? &at : NULL, ROOM_MAX_COORDINATE, &microphone, error) &&
                (!wishes->plot || plot_check_path(wishes->plot, error)) &&
                corrections_read(room, corrections, error) && reload(room, network, error) &&
                session_measure(room, network, &wishes->sweep, show_progress, directs, error);
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
    if ((good =
             good && findings_make(&findings, room, directs, microphone, wishes->locate, error))) {
        findings_print(&findings, room, wishes->locate ? findings.fitted : microphone);
        findings_correct(&findings, room, corrections);
        good = (wishes->dry || keep(room, network, corrections, error)) &&
               draw(&findings, room, wishes->plot, error);
    }
    free(findings.speakers);
    free(directs);
    free(corrections);
    return good;
}

int command_calibrate(int argc, char **argv)
{
    Wishes wishes = {.sweep.microphone = "system:capture_1"};
    const char *level = NULL;
    const char *seconds = NULL;
    const Option options[] = {
        {"microphone", "PORT", "its JACK port, if not system:capture_1", &wishes.sweep.microphone,
         0},
        {"at", "\"X Y [Z]\"", "where it stands, if not at the reference point", &wishes.at, 0},
        {"locate", NULL, "take its x and y from the arrivals", &wishes.locate, 0},
        {"level", "DB", "of the sweep's peak, up to 0; it is -30 unless given", &level, 0},
        {"seconds", "SECONDS", "of each sweep; 0.5 unless given", &seconds, 0},
        {"dry-run", NULL, "measure and report, and change nothing", &wishes.dry, 0},
        {"plot", "FILE.svg", "where the plot goes, if not beside the corrections", &wishes.plot, 0},
        {0},
    };
    const Usage usage = {"wfs calibrate",
                         "ROOM",
                         "Plays a sweep through each speaker of the running room, on the master's "
                         "machine. It reports\ndead, swapped and inverted ones, and writes and "
                         "loads corrections for level and delay.\n" ROOM_HELP,
                         1,
                         1,
                         options};
    const char *name = NULL;
    options_parse(&usage, argc, argv, &name);
    wishes.sweep.level_db = options_number("level", level, -80, 0, -30);
    wishes.sweep.seconds = options_number("seconds", seconds, 0.1, 10, 0.5);
    process_init();

    WfsError error;
    Room *room = room_open(name, NULL, &error);
    Network *network = room ? network_open(room, NULL, &error) : NULL;
    const bool good = network && calibrate(room, network, &wishes, &error);
    network_close(network);
    room_free(room);
    return good ? EXIT_SUCCESS : error_report(&error);
}
