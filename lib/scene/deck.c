#include "scene/deck.h"

#include "audio/client.h"
#include "base/memory.h"
#include "base/process.h"
#include "base/queue.h"
#include "dsp/meter.h"
#include "dsp/tail.h"
#include "dsp/vector.h"
#include "scene/courier.h"
#include "scene/player.h"
#include "stage/ramp.h"
#include "wire/osc.h"

#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static const double master_patience = 10; /* seconds for which it plays on without one */

static const double late_fade = 0.2; /* seconds, into the middle of a scene */
static const double gain_seconds = 0.03;

/* In the queue, a chunk follows each of these. */
typedef struct {
    uint64_t cue;  /* that it was read for */
    uint64_t sent; /* commands */
} Label;

struct Deck {
    const Room *room;
    const Scene *scene;
    DeckOptions options;
    Player *player;
    Client *client;
    Courier *courier;
    Queue *chunks;
    uint64_t lead, skipped; /* frames */
    atomic_bool started, read_all;
    _Atomic double gain;
    _Atomic double ending; /* of the fade out, for each frame; 0 before that */
    atomic_uint dropouts;
    atomic_uint silent;        /* cycles since that was over */
    _Atomic uint64_t position; /* `played`, for the caller */
    _Atomic uint64_t
        cue; /* a count of the transport's leaps, above the 32 bits of the last one's frame */

    /* The caller's. */
    uint64_t cued;
    unsigned reported;
    double alone_since;

    /* The audio thread's. */
    uint64_t played;     /* the player's time */
    double level, faded; /* where the gain is, and the fade out from 0 to 1 */
    Tail *tails;
    uint32_t resumed; /* frames since a dropout, up to a fade's length */
};

static Chunk *chunk_of(Label *label)
{
    return (Chunk *)(label + 1);
}

static uint32_t fade_length(const Deck *deck)
{
    return update_fade(deck->room->view.sample_rate);
}

/* The oldest that is still of use, or NULL. In freewheel there is no deadline, and the files can be
   waited for. */
static Label *next_chunk(Deck *deck)
{
    for (;; process_sleep(1e-4)) {
        for (; queue_count(deck->chunks); queue_pop(deck->chunks))
            if (((Label *)queue_peek(deck->chunks, 0))->cue == deck->cue)
                return queue_peek(deck->chunks, 0);
        if (deck->read_all || process_stopping() || !client_status(deck->client).freewheeling)
            return NULL;
    }
}

/* `now` is the master's time at `played`. It is worked out each time, so that sound and movement
   stay together after a dropout. */
static void send_commands(const Deck *deck, Label *label, uint32_t count, uint64_t now)
{
    for (; label->sent < count; ++label->sent) {
        WfsCommand command = chunk_of(label)->commands[label->sent];
        command.time = now + (command.time > deck->played ? command.time - deck->played : 0);
        courier_send(deck->courier, &command);
    }
}

/* Fills the outputs from `first` on, and returns how far it got. `now` is the time of frame 0. */
static uint32_t play_chunks(Deck *deck, float *const *outputs, uint64_t now, uint32_t first,
                            uint32_t frames)
{
    uint32_t done = first;
    for (Label *label = NULL; done < frames && (label = next_chunk(deck));) {
        Chunk *chunk = chunk_of(label);
        const uint64_t end = chunk->time + deck->room->master.update;
        const uint64_t left = end > deck->played ? end - deck->played : 0;
        const uint32_t part = left < frames - done ? (uint32_t)left : frames - done;
        send_commands(deck, label, chunk->command_count, now + done);
        for (uint32_t i = 0; part && i < deck->scene->source_count; ++i)
            memcpy(outputs[i] + done,
                   player_audio(deck->player, chunk, i) + (deck->played - chunk->time),
                   part * sizeof(float));
        done += part;
        deck->played += part;
        if (part == left)
            queue_pop(deck->chunks);
    }
    return done;
}

/* A short way ahead is in the queue already. */
static void locate(Deck *deck, uint32_t frame)
{
    const uint32_t ahead = frame - (uint32_t)deck->played;
    if (ahead > deck->room->view.sample_rate / 10) {
        deck->cue = ((deck->cue >> 32) + 1) << 32 | frame;
        deck->played = frame;
    } else {
        deck->played += ahead;
    }
    deck->resumed = ahead ? 0 : deck->resumed;
}

static bool is_ready(void *context, uint32_t frame)
{
    Deck *deck = context;
    locate(deck, frame);
    return deck->ending > 0 || (deck->started && next_chunk(deck) &&
                                (uint64_t)queue_count(deck->chunks) * deck->room->master.update >
                                    deck->room->view.sample_rate / 4);
}

/* While it stands, the sources take the places that they have at that frame. */
static uint32_t follow_transport(Deck *deck, float *const *outputs, uint64_t now, uint32_t frames)
{
    uint32_t frame = 0;
    const bool rolling = client_transport(deck->client, &frame);
    locate(deck, frame);
    if (!rolling) {
        Label *label = next_chunk(deck);
        if (label)
            send_commands(deck, label, chunk_of(label)->placing, now);
        return 0;
    }
    if (frame == 0) /* the scene's first sound keeps its attack */
        deck->resumed = fade_length(deck);
    const uint32_t filled = play_chunks(deck, outputs, now, 0, frames);
    deck->dropouts += filled < frames && deck->resumed;
    return filled;
}

static uint32_t run_freely(Deck *deck, float *const *outputs, uint64_t now, uint32_t frames)
{
    const uint64_t wait = deck->played > deck->skipped ? 0 : player_align(deck->room, now) - now;
    const uint32_t filled =
        play_chunks(deck, outputs, now, wait < frames ? (uint32_t)wait : frames, frames);
    deck->dropouts += filled < frames && !deck->read_all;
    return filled;
}

/* The gain of the next frame, which is number `n` of this cycle's `filled`. */
static float envelope(Deck *deck, uint32_t n, uint32_t filled)
{
    const double rate = deck->room->view.sample_rate;
    const double begun = (double)(deck->played + n) - filled - (double)(deck->lead + deck->skipped);
    deck->level = blend(deck->level, deck->gain, 1 / (gain_seconds * rate));
    deck->faded += deck->ending;
    return (float)(deck->level * smooth((double)(deck->resumed + n) / fade_length(deck)) *
                   smooth(1 - deck->faded) *
                   (deck->skipped ? smooth(begun / (late_fade * rate)) : 1));
}

/* Applies the gain, and softens the edges of a dropout, which begins at `filled`, and of a late
 * start or an early end. */
static void soften(Deck *deck, float *const *outputs, uint32_t filled, uint32_t frames)
{
    deck->silent += deck->faded >= 1;
    for (uint32_t first = 0; first < filled; first += WFS_BLOCK) {
        const uint32_t count = filled - first < WFS_BLOCK ? filled - first : WFS_BLOCK;
        float gains[WFS_BLOCK];
        for (uint32_t n = 0; n < count; ++n)
            gains[n] = envelope(deck, first + n, filled);
        for (uint32_t i = 0; i < deck->scene->source_count; ++i)
            for (uint32_t n = 0; n < count; ++n)
                outputs[i][first + n] *= gains[n];
    }
    for (uint32_t i = 0; i < deck->scene->source_count; ++i) {
        if (filled)
            tail_follow(&deck->tails[i], outputs[i], filled, peak_of(outputs[i], filled));
        for (uint32_t n = filled; n < frames; ++n)
            outputs[i][n] = tail_next(&deck->tails[i]);
    }
    deck->resumed =
        filled < frames ? 0 : deck->resumed + (deck->resumed < fade_length(deck) ? frames : 0);
    deck->faded += deck->ending * (frames - filled);
    deck->position = deck->played;
}

static void process(void *context, const float *const *inputs, float *const *outputs,
                    uint32_t frames)
{
    Deck *deck = context;
    const Scene *scene = deck->scene;
    for (uint32_t i = 0; i < scene->source_count; ++i)
        memset(outputs[i], 0, frames * sizeof(float));
    if (!deck->started)
        return;
    const uint64_t now = courier_begin(deck->courier);
    const uint32_t filled =
        (deck->options.transport ? follow_transport : run_freely)(deck, outputs, now, frames);
    for (uint32_t i = 0; i < scene->source_count; ++i) {
        if (scene->sources[i].audio)
            continue;
        const float *input = *inputs++;
        for (uint32_t n = 0; n < filled; ++n)
            outputs[i][n] = isfinite(input[n]) ? outputs[i][n] * input[n] : 0;
    }
    soften(deck, outputs, filled, frames);
}

static bool read_ahead(Deck *deck, WfsError *error)
{
    for (Label *label = NULL; !deck->read_all && (label = queue_slot(deck->chunks));) {
        const uint64_t cue = deck->cue;
        const bool found = cue == deck->cued || player_seek(deck->player, (uint32_t)cue, error);
        const ReadResult result =
            found ? player_next(deck->player, chunk_of(label), error) : READ_FAILED;
        *label = (Label){deck->cued = cue, 0};
        if (result == READ_OK)
            queue_push(deck->chunks);
        else
            deck->read_all = true;
        if (result == READ_FAILED)
            return false;
    }
    return true;
}

/* Names are no part of the sound, and go by OSC. */
static void send_names(const Deck *deck)
{
    const struct sockaddr_in to = endpoint_address(&deck->room->master.osc);
    const int sender = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    for (uint32_t i = 0; i < deck->scene->source_count; ++i) {
        const SceneSource *source = &deck->scene->sources[i];
        char address[32];
        snprintf(address, sizeof address, "/wfs/source/%u/name", source->id);
        const Packet packet = osc_write(&(OscMessage){address, 1, {osc_string(source->view.name)}});
        sendto(sender, packet.data, packet.size, 0, (const struct sockaddr *)&to, sizeof to);
        free(packet.data);
    }
    close(sender);
}

static bool connect_source(const Deck *deck, const SceneSource *source, WfsError *error)
{
    const IniEntry *input = source->input;
    char own[32];
    char hub[32];
    snprintf(own, sizeof own, CLIENT_PLAYER ":input_%u", source->id);
    if (input && !client_connect(deck->client, input->value, own, error))
        return error_at(error, input->file, input->line, "%s", error->message);
    snprintf(own, sizeof own, CLIENT_PLAYER ":source_%u", source->id);
    snprintf(hub, sizeof hub, CLIENT_HUB ":source_%u", source->id);
    return client_connect(deck->client, own, hub, error);
}

static bool join_room(Deck *deck, WfsError *error)
{
    const Room *room = deck->room;
    const SceneSource *first = deck->scene->sources;
    const SceneSource *end = first + deck->scene->source_count;
    bool good = (deck->courier = courier_open(room, error)) &&
                (deck->client = client_open(room, &room->master.node, CLIENT_PLAYER, error));
    for (const SceneSource *source = first; good && source < end; ++source)
        good = client_add_port(deck->client, true, "source", source->id, error) &&
               (source->audio || client_add_port(deck->client, false, "input", source->id, error));
    if (good && deck->options.transport)
        client_hold_transport(deck->client, is_ready);
    good = good && client_start(deck->client, process, deck, error);
    for (const SceneSource *source = first; good && source < end; ++source)
        good = connect_source(deck, source, error);
    return good;
}

Deck *deck_open(const Room *room, const Scene *scene, DeckOptions options, WfsError *error)
{
    const uint32_t second = room->view.sample_rate;
    const uint64_t lead = options.transport ? 0 : player_align(room, second / 4);
    const PlayMode unlooped = options.transport ? PLAY_ON : PLAY_THROUGH;
    Deck *deck = memory_new(1, sizeof *deck);
    *deck = (Deck){.room = room,
                   .scene = scene,
                   .options = options,
                   .lead = lead,
                   .skipped = player_align(room, (uint64_t)(options.start * second)),
                   .gain = gain_from_db(options.gain_db),
                   .level = gain_from_db(options.gain_db),
                   .tails = memory_new(scene->source_count, sizeof(Tail))};
    deck->position = deck->played = deck->skipped;
    if ((deck->player = player_new(scene, room, lead, (uint64_t)((1 + options.tail) * second),
                                   options.loop ? PLAY_LOOP : unlooped, error)))
        deck->chunks = queue_new(second / room->master.update,
                                 sizeof(Label) + player_chunk_size(deck->player));
    if (!deck->player || (deck->skipped && !player_skip(deck->player, deck->skipped, error)) ||
        !read_ahead(deck, error) || !join_room(deck, error)) {
        deck_close(deck);
        return NULL;
    }
    send_names(deck);
    deck->alone_since = process_seconds();
    deck->started = true;
    return deck;
}

void deck_set_gain(Deck *deck, double decibels)
{
    deck->gain = gain_from_db(decibels);
}

void deck_fade_out(Deck *deck, double seconds)
{
    deck->ending =
        fmax(deck->ending, 1 / fmax(seconds * deck->room->view.sample_rate, fade_length(deck)));
}

double deck_position(const Deck *deck)
{
    return fmax((double)deck->position - (double)deck->lead, (double)deck->skipped) /
           deck->room->view.sample_rate;
}

/* Two more cycles, and the silence has been played. */
static bool has_faded(const Deck *deck)
{
    return deck->silent >= 2;
}

DeckState deck_tend(Deck *deck, WfsError *error)
{
    const ClientStatus jack = client_status(deck->client);
    if ((deck->read_all && !queue_count(deck->chunks)) || has_faded(deck))
        return DECK_ENDED;
    if (courier_tend(deck->courier))
        deck->alone_since = process_seconds();
    if (jack.lost || process_seconds() > deck->alone_since + master_patience) {
        error_set(error, "the scene has stopped, since %s has gone",
                  jack.lost ? "the JACK server" : "the master");
        return DECK_ROOM_LOST;
    }
    if (!read_ahead(deck, error))
        return DECK_FAILED;
    if (deck->dropouts != deck->reported) {
        log_line("the scene's files could not be read in time, and it %s",
                 deck->options.transport ? "had a gap" : "paused");
        deck->reported = deck->dropouts;
    }
    process_sleep(jack.freewheeling || deck->options.transport ? 0.002 : 0.02);
    return DECK_PLAYING;
}

void deck_close(Deck *deck)
{
    if (!deck)
        return;
    const double end = process_seconds() + 0.5;
    deck->read_all = true;
    deck_fade_out(deck, 0);
    while (deck->started && !client_status(deck->client).lost && process_seconds() < end &&
           !has_faded(deck))
        process_sleep(0.001);
    client_close(deck->client);
    courier_close(deck->courier);
    free(deck->tails);
    queue_free(deck->chunks);
    player_free(deck->player);
    free(deck);
}
