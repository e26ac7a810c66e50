/* Makes the room play what the board says: it fades out, changes the setup, and plays the next
 * item. */
#ifndef SHOW_CONDUCTOR_H
#define SHOW_CONDUCTOR_H

#include "board.h"

#include "wire/network.h"

/* Reports the broken items first. Runs until a signal comes. */
void conductor_run(const Room *room, Network *network, const Playlist *playlist, Board *board);

#endif
