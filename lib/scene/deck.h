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
    double start;   /* seconds into the scene, from which it fades in */
    double gain_db; /* of its audio */
    double tail;    /* seconds for which it goes on after the last sound has arrived, besides 1 */
} DeckOptions;

typedef enum { DECK_PLAYING, DECK_ENDED, DECK_FAILED, DECK_ROOM_LOST } DeckState;

Deck *deck_open(const Room *room, const Scene *scene, DeckOptions options, WfsError *error);
/* Fades out first. */
void deck_close(Deck *deck);

void deck_set_gain(Deck *deck, double decibels);

/* It has then soon ended. */
void deck_fade_out(Deck *deck, double seconds);

/* Seconds into the scene. */
double deck_position(const Deck *deck);

/* Reads ahead, and rests a moment. Call it again and again. The last two states set `error`. */
DeckState deck_tend(Deck *deck, WfsError *error);

#endif
