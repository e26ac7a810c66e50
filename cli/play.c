/* The main thread reads the scene ahead into a queue. The audio thread plays it, and sends its
   commands through the master's shared memory, as any other JACK client could. */
#include "commands.h"

#include "audio/client.h"
#include "base/memory.h"
#include "base/options.h"
#include "base/process.h"
#include "base/queue.h"
#include "dsp/meter.h"
#include "dsp/tail.h"
#include "dsp/vector.h"
#include "scene/courier.h"
#include "scene/player.h"
#include "wire/osc.h"

#include <arpa/inet.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

static const double master_patience = 10; /* seconds for which it plays on without one */

typedef struct {
    const Room *room;
    const Scene *scene;
    Player *player;
    Client *client;
    Courier *courier;
    Queue *chunks;
    atomic_bool started, read_all, ending;
    atomic_uint dropouts;
    atomic_uint faded; /* frames since it began to end */

    /* The audio thread's. */
    uint64_t played; /* frames */
    Tail *tails;
    uint32_t resumed; /* frames since a dropout, up to a fade's length */
} Play;

static bool chunk_ready(Play *play)
{
    /* In freewheel there is no deadline, and the files can be waited for. */
    while (!queue_count(play->chunks) && !play->read_all && !process_stopping() &&
           client_status(play->client).freewheeling)
        process_sleep(1e-4);
    return queue_count(play->chunks);
}

static uint32_t fade_length(const Play *play)
{
    return play->room->view.sample_rate / 50;
}

/* Fills the outputs from `first` on, and returns how far it got. `now` is the time of frame 0. */
static uint32_t play_chunks(Play *play, float *const *outputs, uint64_t now, uint32_t first,
                            uint32_t frames)
{
    const uint32_t length = play->room->master.update;
    uint32_t done = first;
    while (done < frames && chunk_ready(play)) {
        Chunk *chunk = queue_peek(play->chunks, 0);
        const uint32_t used = (uint32_t)(play->played % length);
        for (uint32_t i = 0; !used && i < chunk->command_count; ++i) {
            WfsCommand command = chunk->commands[i];
            /* Worked out each time, so that sound and movement stay together after a dropout. */
            command.time += now + done - play->played;
            courier_send(play->courier, &command);
        }
        const uint32_t part = length - used < frames - done ? length - used : frames - done;
        for (uint32_t i = 0; i < play->scene->source_count; ++i)
            memcpy(outputs[i] + done, player_audio(play->player, chunk, i) + used,
                   part * sizeof(float));
        done += part;
        play->played += part;
        if (used + part == length)
            queue_pop(play->chunks);
    }
    return done;
}

/* Softens the edges of a dropout, which begins at `filled`, and of an early end. */
static void soften(Play *play, float *const *outputs, uint32_t filled, uint32_t frames)
{
    const uint32_t length = fade_length(play);
    const bool ending = play->ending;
    const double faded = play->faded;
    for (uint32_t i = 0; i < play->scene->source_count; ++i) {
        float *samples = outputs[i];
        for (uint32_t n = 0; n < filled && (ending || play->resumed < length); ++n)
            samples[n] *= (float)(smooth((double)(play->resumed + n) / length) *
                                  (ending ? smooth(1 - (faded + n) / length) : 1));
        if (filled)
            tail_follow(&play->tails[i], samples, filled, peak_of(samples, filled));
        for (uint32_t n = filled; n < frames; ++n)
            samples[n] = tail_next(&play->tails[i]);
    }
    play->resumed = filled < frames ? 0 : play->resumed + (play->resumed < length ? frames : 0);
    play->faded += ending ? frames : 0;
}

static void process(void *context, const float *const *inputs, float *const *outputs,
                    uint32_t frames)
{
    (void)inputs;
    Play *play = context;
    for (uint32_t i = 0; i < play->scene->source_count; ++i)
        memset(outputs[i], 0, frames * sizeof(float));
    if (!play->started)
        return;
    const uint64_t now = courier_begin(play->courier);
    const uint64_t wait = play->played ? 0 : player_align(play->room, now) - now;
    const uint32_t filled =
        play_chunks(play, outputs, now, wait < frames ? (uint32_t)wait : frames, frames);
    play->dropouts += filled < frames && !play->read_all;
    soften(play, outputs, filled, frames);
}

static bool read_ahead(Play *play, WfsError *error)
{
    for (Chunk *chunk = NULL; !play->read_all && (chunk = queue_slot(play->chunks));) {
        const ReadResult result = player_next(play->player, chunk, error);
        if (result == READ_OK)
            queue_push(play->chunks);
        else
            play->read_all = true;
        if (result == READ_FAILED)
            return false;
    }
    return true;
}

/* Names are no part of the sound, and go by OSC. */
static void send_names(const Play *play)
{
    const Endpoint *osc = &play->room->master.osc;
    struct sockaddr_in to = {.sin_family = AF_INET, .sin_port = htons((uint16_t)osc->port)};
    inet_pton(AF_INET, osc->address, &to.sin_addr);
    const int sender = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    for (uint32_t i = 0; i < play->scene->source_count; ++i) {
        const SceneSource *source = &play->scene->sources[i];
        char address[32];
        snprintf(address, sizeof address, "/wfs/source/%u/name", source->id);
        const Packet packet = osc_write(&(OscMessage){address, 1, {osc_string(source->name)}});
        sendto(sender, packet.data, packet.size, 0, (struct sockaddr *)&to, sizeof to);
        free(packet.data);
    }
    close(sender);
}

static bool join_room(Play *play, WfsError *error)
{
    const Room *room = play->room;
    bool good = (play->courier = courier_open(room, error)) &&
                (play->client = client_open(room, &room->master.node, CLIENT_PLAYER, error));
    for (uint32_t i = 0; good && i < play->scene->source_count; ++i)
        good = client_add_port(play->client, true, "source", play->scene->sources[i].id, error);
    good = good && client_start(play->client, process, play, error);
    for (uint32_t i = 0; good && i < play->scene->source_count; ++i) {
        char from[32];
        char to[32];
        snprintf(from, sizeof from, CLIENT_PLAYER ":source_%u", play->scene->sources[i].id);
        snprintf(to, sizeof to, CLIENT_HUB ":source_%u", play->scene->sources[i].id);
        good = client_connect(play->client, from, to, error);
    }
    return good;
}

static int run(Play *play, bool loop, WfsError *error)
{
    const uint32_t second = play->room->view.sample_rate;
    const uint64_t lead = player_align(play->room, second / 4);
    if (!(play->player = player_new(play->scene, play->room, lead, second, loop, error)))
        return EXIT_FAILURE;
    play->chunks = queue_new(second / play->room->master.update, player_chunk_size(play->player));
    play->tails = memory_new(play->scene->source_count, sizeof(Tail));
    if (!read_ahead(play, error) || !join_room(play, error))
        return EXIT_FAILURE;
    send_names(play);
    play->started = true;
    unsigned reported = 0;
    double alone_since = process_seconds();
    while (!process_stopping() && (!play->read_all || queue_count(play->chunks))) {
        const ClientStatus jack = client_status(play->client);
        if (courier_tend(play->courier))
            alone_since = process_seconds();
        if (jack.lost || process_seconds() > alone_since + master_patience) {
            error_set(error, "the scene has stopped, since %s has gone",
                      jack.lost ? "the JACK server" : "the master");
            return EXIT_ROOM_LOST;
        }
        if (!read_ahead(play, error))
            return EXIT_FAILURE;
        if (play->dropouts != reported) {
            log_line("the scene's files could not be read in time, and it paused");
            reported = play->dropouts;
        }
        process_sleep(jack.freewheeling ? 0.001 : 0.02);
    }
    return EXIT_SUCCESS;
}

static void fade_out(Play *play)
{
    const double end = process_seconds() + 0.5;
    play->read_all = play->ending = true;
    while (!client_status(play->client).lost && process_seconds() < end &&
           play->faded < fade_length(play) + 2 * client_status(play->client).period)
        process_sleep(0.001);
}

int command_play(int argc, char **argv)
{
    const char *loop = NULL;
    const Option options[] = {{"loop", NULL, "play it again and again, with no gap", &loop, 0},
                              {0}};
    const Usage usage = {"wfs play",
                         "ROOM SCENE",
                         "Plays a scene in a room that 'wfs up' is running, on the master's "
                         "machine.\n" ROOM_HELP,
                         2,
                         2,
                         options};
    const char *operands[2];
    options_parse(&usage, argc, argv, operands);
    process_init();
    WfsError error;
    Room *room = room_open(operands[0], NULL, &error);
    Scene *scene = room ? scene_open(operands[1], room, &error) : NULL;
    Play play = {.room = room, .scene = scene};
    const int status = scene ? run(&play, loop, &error) : EXIT_FAILURE;
    if (scene && play.started)
        fade_out(&play);
    client_close(play.client);
    courier_close(play.courier);
    free(play.tails);
    queue_free(play.chunks);
    player_free(play.player);
    scene_free(scene);
    room_free(room);
    if (status != EXIT_SUCCESS)
        error_report(&error);
    return status;
}
