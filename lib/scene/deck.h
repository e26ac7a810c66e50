/* Plays a scene in a running room, as the JACK client wfsplay. The caller's thread reads it ahead
   into a queue. The audio thread plays that, and sends its commands through the master's shared
   memory, as any other client could. */
#ifndef SCENE_DECK_H
#define SCENE_DECK_H

#include "scene/scene.h"

typedef struct Deck Deck;

typedef struct {
    bool loop;
    bool transport; /* it follows JACK's, whose frame 0 is the scene's start, and never ends */
} DeckOptions;

typedef enum { DECK_PLAYING, DECK_ENDED, DECK_FAILED, DECK_ROOM_LOST } DeckState;

Deck *deck_open(const Room *room, const Scene *scene, DeckOptions options, WfsError *error);
/* Fades out first. */
void deck_close(Deck *deck);

/* Reads ahead, and rests a moment. Call it again and again. The last two states set `error`. */
DeckState deck_tend(Deck *deck, WfsError *error);

#endif
