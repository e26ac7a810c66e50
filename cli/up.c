#include "commands.h"
#include "launch.h"

#include "base/options.h"

int command_up(int argc, char **argv)
{
    Launch wishes = {.node = NULL};
    const Option options[] = {
        {"scene", "SCENE", "play this once the room is running", &wishes.scene, 0},
        {"loop", NULL, "play the scene again and again", &wishes.loop, 0},
        {"once", NULL, "stop when the scene is over", &wishes.once, 0},
        {"transport", NULL, "let the scene follow JACK's transport", &wishes.transport, 0},
        {"node", "NAME", "run the machine of this node: 'master' or a renderer", &wishes.node, 0},
        {"watch", NULL, "show the room's state, as 'wfs status --watch' does", &wishes.watch, 0},
        LAUNCH_OPTIONS(wishes, "the monitor"),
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
    return launch(name, &wishes);
}
