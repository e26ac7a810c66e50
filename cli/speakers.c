#include "commands.h"

#include "base/options.h"
#include "room/room.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* To a nanometre, and never as -0. */
static double tidy(double value)
{
    return round(value * 1e9) / 1e9 + 0.0;
}

int command_speakers(int argc, char **argv)
{
    const Usage usage = {
        "wfs speakers",
        "ROOM",
        "Prints each speaker's position in metres, its normal, its renderer and its "
        "channel, as CSV.\n" ROOM_HELP,
        1,
        1,
        NULL};
    const char *name = NULL;
    options_parse(&usage, argc, argv, &name);
    WfsError error;
    Room *room = room_open(name, NULL, &error);
    if (!room)
        return error_report(&error);
    puts("speaker,x,y,z,nx,ny,nz,renderer,channel");
    for (uint32_t i = 0; i < room->view.speaker_count; ++i) {
        const WfsSpeaker *speaker = &room->speakers[i];
        printf("%u,%.13g,%.13g,%.13g,%.13g,%.13g,%.13g,%s,%u\n", i + 1, tidy(speaker->position.x),
               tidy(speaker->position.y), tidy(speaker->position.z), tidy(speaker->normal.x),
               tidy(speaker->normal.y), tidy(speaker->normal.z), speaker->renderer,
               speaker->channel);
    }
    room_free(room);
    return EXIT_SUCCESS;
}
