#include "modes.h"
#include "trial.h"

#include "base/options.h"
#include "base/process.h"

#include <stdlib.h>

/* The named renderer, or else one that has every speaker. */
static bool choose_part(const Room *room, const char *name, RoomRenderer *part, WfsError *error)
{
    static uint32_t all[ROOM_MAX_SPEAKERS];
    if (name) {
        const RoomRenderer *found = room_renderer(room, name, error);
        if (found)
            *part = *found;
        return found != NULL;
    }
    for (uint32_t i = 0; i < room->view.speaker_count; ++i)
        all[i] = i;
    *part =
        (RoomRenderer){.speakers = all, .speaker_count = room->view.speaker_count, .threads = 1};
    for (uint32_t i = 0; i < room->renderer_count; ++i)
        if (room->renderers[i].threads > part->threads)
            part->threads = room->renderers[i].threads;
    return true;
}

int main(int argc, char **argv)
{
    const char *scene = NULL;
    const char *output = NULL;
    const char *threads = NULL;
    const char *period = NULL;
    const char *engine = NULL;
    const char *trial = NULL;
    const Option options[] = {
        {"threads", "N", "how many, in place of the room's setting", &threads, 0},
        {"engine", "NAME", "an engine's name or path, and perhaps ,KEY=VALUE,...", &engine, 0},
        {"scene", "SCENE", "render this offline, as 'wfs render' does", &scene, 0},
        {"output", "FILE", "offline: the file to write", &output, 'o'},
        {"period", "FRAMES", "offline: how many to process at a time", &period, 0},
        {"trial", NULL, "only see whether the engine runs", &trial, 0},
        {0},
    };
    const Usage usage = {
        "wfsrender",
        "ROOM [RENDERER]",
        "Runs one of the room's renderers as a JACK client. 'wfs up' starts it for "
        "you, and\nconnects its ports.",
        1,
        2,
        options};
    const char *operands[2];
    options_parse(&usage, argc, argv, operands);
    const uint32_t thread_count =
        (uint32_t)options_integer("threads", threads, 1, ROOM_MAX_THREADS, 0);
    const uint32_t frames = (uint32_t)options_integer("period", period, 1, ROOM_MAX_PERIOD, 1024);
    process_init();

    WfsError error;
    RoomRenderer part;
    static Wish wish;
    Room *room = wish_parse(&wish, engine, &error) ? room_open(operands[0], &wish, &error) : NULL;
    bool good =
        room && (!scene == !output || error_set(&error, "--scene and --output go together"));
    const char *name = operands[1];
    if (good && !scene && !name) {
        name = room->renderers[0].name;
        good = room->renderer_count == 1 ||
               error_set(&error, "%s has %u renderers; name one, as in 'wfsrender %s %s'",
                         room->name, room->renderer_count, room->name, name);
    }
    if (good && (good = choose_part(room, name, &part, &error))) {
        part.threads = thread_count ? thread_count : part.threads;
        if (trial)
            good = trial_run(room, &part, &error);
        else
            good = scene ? run_offline(room, &part, scene, output, frames, &error)
                         : run_live(room, &part, &error);
    }
    room_free(room);
    return good ? EXIT_SUCCESS : error_report(&error);
}
