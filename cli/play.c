#include "commands.h"

#include "base/options.h"
#include "base/process.h"
#include "scene/deck.h"
#include "wire/remote.h"

#include <stdlib.h>

/* With none, the room's own come back. */
static bool set_acoustics(const Room *room, const Values *acoustics, WfsError *error)
{
    static Wish wish;
    wish.acoustics = acoustics ? *acoustics : (Values){0};
    Network *network = network_open(room, NULL, error);
    Remote master = {network, &room->master.control, NULL};
    const bool good = network && remote_wish(&master, &wish, AFRESH_ACOUSTICS, error) &&
                      (!acoustics || remote_await_change(room, network, error));
    remote_close(&master);
    network_close(network);
    return good;
}

int command_play(int argc, char **argv)
{
    const char *loop = NULL;
    const char *transport = NULL;
    const Option options[] = {
        {"loop", NULL, "play it again and again, with no gap", &loop, 0},
        {"transport", NULL, "start, stop and locate with JACK's transport", &transport, 0},
        {0},
    };
    const Usage usage = {
        "wfs play",
        "ROOM SCENE",
        "Plays a scene in a room that 'wfs up' is running, on the master's machine.\n" ROOM_HELP,
        2,
        2,
        options};
    const char *operands[2];
    options_parse(&usage, argc, argv, operands);
    process_init();

    WfsError error;
    Room *room = room_open(operands[0], NULL, &error);
    Scene *scene = room ? scene_open(operands[1], room, &error) : NULL;
    const bool own = scene && scene->acoustics.count;
    Deck *deck =
        scene && (!own || set_acoustics(room, &scene->acoustics, &error))
            ? deck_open(room, scene, (DeckOptions){loop, transport, .tail = scene->ringing}, &error)
            : NULL;
    DeckState state = deck ? DECK_PLAYING : DECK_FAILED;
    while (state == DECK_PLAYING && !process_stopping())
        state = deck_tend(deck, &error);
    deck_close(deck);
    WfsError ignored;
    if (own)
        set_acoustics(room, NULL, &ignored);
    scene_free(scene);
    room_free(room);
    if (state == DECK_PLAYING || state == DECK_ENDED)
        return EXIT_SUCCESS;
    error_report(&error);
    return state == DECK_ROOM_LOST ? EXIT_ROOM_LOST : EXIT_FAILURE;
}
