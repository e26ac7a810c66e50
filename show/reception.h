/* Takes the remote's requests and OSC, and keeps the bookmark, on a thread of its own. So nothing
   that the conductor waits for holds up a page. docs/show.md has the routes and addresses. */
#ifndef SHOW_RECEPTION_H
#define SHOW_RECEPTION_H

#include "bookmark.h"

#include "web/access.h"

typedef struct Reception Reception;

Reception *reception_open(const Room *room, const Access *access, Board *board, Bookmark *bookmark,
                          WfsError *error);
void reception_close(Reception *reception);

#endif
