#include "returns.h"

#include "audio/client.h"
#include "base/memory.h"
#include "sync/decoder.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { STEADY_FRAMES = 2048 }; /* for which a new delay must hold */

typedef struct {
    SyncDecoder *decoder; /* NULL if nothing comes back */
    int32_t seen;
    uint32_t steady;
    atomic_int delay;
} Path;

struct Returns {
    const Room *room;
    Client *client;
    SyncDecoder *sent;
    Path paths[ROOM_MAX_RENDERERS];
};

static void process(void *context, const float *const *inputs, float *const *outputs,
                    uint32_t frames)
{
    (void)outputs;
    Returns *returns = context;
    const SyncStatus *sent = sync_decode(returns->sent, *inputs++, frames);
    for (uint32_t i = 0; i < returns->room->renderer_count; ++i) {
        Path *path = &returns->paths[i];
        if (!path->decoder)
            continue;
        const SyncStatus *back = sync_decode(path->decoder, *inputs++, frames);
        const int32_t delay = sync_difference(sent->next, back->next);
        const bool good = sent->state == SYNC_LOCKED && back->state == SYNC_LOCKED && delay >= 0 &&
                          delay <= ROOM_MAX_PATH_DELAY && delay == path->seen;
        path->seen = delay;
        if (!good)
            path->steady = 0;
        else if (path->steady < STEADY_FRAMES)
            path->steady += frames;
        else
            atomic_store_explicit(&path->delay, delay, memory_order_relaxed);
    }
}

static bool add_input(Returns *returns, const RoomRenderer *renderer, WfsError *error)
{
    const Room *room = returns->room;
    if (!returns->client &&
        (!(returns->client = client_open(room, &room->master.node, CLIENT_RETURNS, error)) ||
         !client_add_port(returns->client, false, "sent", 0, error)))
        return false;
    returns->paths[renderer->index].decoder = sync_decoder_new();
    char port[sizeof "sync_" + ROOM_MAX_NAME];
    snprintf(port, sizeof port, "sync_%s", renderer->name);
    return client_add_port(returns->client, false, port, 0, error);
}

Returns *returns_open(const Room *room, const PathDelays *known, WfsError *error)
{
    Returns *returns = memory_new(1, sizeof *returns);
    returns->room = room;
    returns->sent = sync_decoder_new();
    bool good = true;
    for (uint32_t i = 0; good && i < room->renderer_count; ++i) {
        const RoomRenderer *renderer = &room->renderers[i];
        if (room_returns_sync(renderer)) {
            returns->paths[i].delay = known ? known->frames[i] : -1;
            good = add_input(returns, renderer, error);
        } else {
            returns->paths[i].delay = renderer->transport == TRANSPORT_LOCAL ? 0 : -1;
        }
    }
    if (good && (!returns->client || client_start(returns->client, process, returns, error)))
        return returns;
    returns_close(returns);
    return NULL;
}

void returns_close(Returns *returns)
{
    if (!returns)
        return;
    client_close(returns->client);
    for (uint32_t i = 0; i < returns->room->renderer_count; ++i)
        sync_decoder_free(returns->paths[i].decoder);
    sync_decoder_free(returns->sent);
    free(returns);
}

PathDelays returns_delays(const Returns *returns)
{
    PathDelays delays;
    for (uint32_t i = 0; i < ROOM_MAX_RENDERERS; ++i)
        delays.frames[i] = i < returns->room->renderer_count ? returns->paths[i].delay : -1;
    return delays;
}

void returns_padding(const Room *room, const PathDelays *delays, uint16_t *padding)
{
    int32_t latest = 0;
    for (uint32_t i = 0; i < room->renderer_count; ++i)
        latest = delays->frames[i] > latest ? delays->frames[i] : latest;
    for (uint32_t i = 0; i < room->renderer_count; ++i)
        padding[i] = (uint16_t)(delays->frames[i] < 0 ? 0 : latest - delays->frames[i]);
}
