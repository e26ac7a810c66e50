/* Turns a scene into audio and commands, one update's worth at a time. It reads files, so it is not
   for the audio thread. Live and offline playing both use it, and so get the same commands. */
#ifndef SCENE_PLAYER_H
#define SCENE_PLAYER_H

#include "scene/scene.h"
#include "text/lines.h"

#include <wfs/control.h>

/* `commands` is followed by the audio. Times count from the player's first frame. A live source's
   audio is the gain for its input. */
typedef struct {
    uint64_t time;
    uint32_t command_count;
    uint32_t placing; /* so many come first, that put the sources where they are at `time` */
    WfsCommand commands[];
} Chunk;

typedef struct Player Player;

typedef enum {
    PLAY_ONCE, /* even a scene that has no end */
    PLAY_THROUGH,
    PLAY_LOOP,
    PLAY_ON, /* silence follows the end */
} PlayMode;

/* It starts with `lead` frames of silence, in which the sources take their places. If it ends, it
   does so `tail` frames after the last sound has travelled to the reference point. */
Player *player_new(const Scene *scene, const Room *room, uint64_t lead, uint64_t tail,
                   PlayMode mode, WfsError *error);
void player_free(Player *player);

/* The first time from `time` on that lies on both the grid of updates and that of blocks. A scene
   sounds the same wherever it starts, if the player's start and lead are such times. */
uint64_t player_align(const Room *room, uint64_t time);

size_t player_chunk_size(const Player *player);
/* For a player with no lead: the next chunk will be that for `time`. */
bool player_seek(Player *player, uint64_t time, WfsError *error);
/* Before the first chunk, and within the scene's length: after the lead it starts so many frames
   in. Its time starts at as many. */
bool player_skip(Player *player, uint64_t frames, WfsError *error);

ReadResult player_next(Player *player, Chunk *chunk, WfsError *error);

/* Real-time safe. The audio of the scene's source at `index`. */
float *player_audio(const Player *player, Chunk *chunk, uint32_t index);

#endif
