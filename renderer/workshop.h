/* Builds the setups that the master asks for, on a thread of its own, and hands them to the audio
   thread. Its functions are for the thread that takes in updates, and never wait. */
#ifndef RENDERER_WORKSHOP_H
#define RENDERER_WORKSHOP_H

#include "renderer.h"

#include "wire/messages.h"

typedef struct Workshop Workshop;

/* Before the audio thread runs. */
Workshop *workshop_new(const Room *room, const RoomRenderer *part, Renderer *renderer,
                       WfsError *error);
/* After the audio thread has stopped, and before the renderer is freed. */
void workshop_free(Workshop *workshop);

void workshop_hear(Workshop *workshop, Packet setups);
/* Whether the update is for a setup that it has. If not, it sets about getting that one. */
bool workshop_accepts(Workshop *workshop, const Update *update, WfsError *error);
/* Call it often. */
void workshop_tend(Workshop *workshop);

/* Adds the engine and its parameters, the acoustics, the disabled speakers, and how far it is with
 * a change. */
void workshop_report(const Workshop *workshop, cJSON *facts);

#endif
