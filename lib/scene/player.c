#include "scene/player.h"

#include "base/memory.h"
#include "dsp/vector.h"
#include "scene/path.h"
#include "scene/sound.h"

#include <stdlib.h>
#include <string.h>

enum { COMMANDS_PER_SOURCE = 12 }; /* in a chunk: two stretches, and a loop's jump between them */

static const double loop_tolerance =
    0.001; /* metres: a path that ends this near its start is closed */

typedef struct {
    const SceneSource *source;
    Sound *sound;
    Path *path;
    PathPoint point; /* as last sent */
} Track;

struct Player {
    const Scene *scene;
    const Room *room;
    Track *tracks;
    uint64_t time;   /* of the next frame */
    uint64_t origin; /* the time at which the scene starts, or last started */
    uint64_t tail;
    uint64_t end; /* 0 until it is known */
    bool loop;
};

static void close_track(Track *track)
{
    sound_close(track->sound);
    path_close(track->path);
    track->sound = NULL;
    track->path = NULL;
}

static bool open_track(const Player *player, Track *track, PathPoint *first, WfsError *error)
{
    const SceneSource *source = track->source;
    close_track(track);
    *first = (PathPoint){0, source->position, source->gain_db};
    track->sound =
        sound_open(source->audio, source->channel, player->room->view.sample_rate, error);
    if (!track->sound || !source->path)
        return track->sound != NULL;
    track->path = path_open(source->path, source->gain_db, source->position.z, error);
    PathPoint jump;
    return track->path && path_advance(track->path, 0, first, &jump, error);
}

Player *player_new(const Scene *scene, const Room *room, uint64_t lead, uint64_t tail, bool loop,
                   WfsError *error)
{
    Player *player = memory_new(1, sizeof *player);
    *player = (Player){.scene = scene, .room = room, .origin = lead, .tail = tail, .loop = loop};
    player->tracks = memory_new(scene->source_count, sizeof(Track));
    for (uint32_t i = 0; i < scene->source_count; ++i) {
        Track *track = &player->tracks[i];
        track->source = &scene->sources[i];
        if (!open_track(player, track, &track->point, error)) {
            player_free(player);
            return NULL;
        }
    }
    return player;
}

void player_free(Player *player)
{
    if (!player)
        return;
    for (uint32_t i = 0; i < player->scene->source_count; ++i)
        close_track(&player->tracks[i]);
    free(player->tracks);
    free(player);
}

uint64_t player_align(const Room *room, uint64_t time)
{
    uint64_t grid = room->master.update;
    while (grid % WFS_BLOCK)
        grid *= 2;
    return (time + grid - 1) / grid * grid;
}

size_t player_chunk_size(const Player *player)
{
    return sizeof(Chunk) +
           player->scene->source_count * (COMMANDS_PER_SOURCE * sizeof(WfsCommand) +
                                          player->room->master.update * sizeof(float));
}

float *player_audio(const Player *player, Chunk *chunk, uint32_t index)
{
    void *audio = chunk->commands + (size_t)player->scene->source_count * COMMANDS_PER_SOURCE;
    return (float *)audio + (size_t)index * player->room->master.update;
}

static void add(Chunk *chunk, const Track *track, uint32_t kind, uint64_t time, uint64_t duration,
                WfsVector value)
{
    chunk->commands[chunk->command_count++] = (WfsCommand){.time = time,
                                                           .source = track->source->id,
                                                           .kind = kind,
                                                           .duration = duration,
                                                           .value = {value.x, value.y, value.z}};
}

static void go(Chunk *chunk, Track *track, PathPoint to, uint64_t time, uint64_t duration)
{
    if (!duration || vector_distance(to.position, track->point.position) > 0)
        add(chunk, track, WFS_COMMAND_MOVE, time, duration, to.position);
    if (!duration || to.gain_db != track->point.gain_db)
        add(chunk, track, WFS_COMMAND_GAIN, time, duration, (WfsVector){.x = to.gain_db});
    track->point = to;
}

static void take_place(Chunk *chunk, Track *track)
{
    const SceneSource *source = track->source;
    add(chunk, track, WFS_COMMAND_TYPE, 0, 0, (WfsVector){.x = source->type});
    add(chunk, track, WFS_COMMAND_AZIMUTH, 0, 0, (WfsVector){.x = source->azimuth});
    add(chunk, track, WFS_COMMAND_DOPPLER, 0, 0, (WfsVector){.x = source->doppler});
    go(chunk, track, track->point, 0, 0);
}

/* The `count` frames from now, which are all after the origin. */
static bool play_stretch(const Player *player, Track *track, Chunk *chunk, float *audio,
                         uint64_t count, WfsError *error)
{
    const double rate = player->room->view.sample_rate;
    const uint64_t first = player->time - player->origin;
    const uint64_t start = track->source->start;
    const uint64_t early = start > first ? start - first : 0;
    if (early < count && !sound_read(track->sound, audio + early, count - early, error))
        return false;
    if (!track->path)
        return true;

    PathPoint point;
    PathPoint jump = {.time = -1};
    if (!path_advance(track->path, (double)(first + count) / rate, &point, &jump, error))
        return false;
    uint64_t before = 0;
    if (jump.time >= 0) {
        before = (uint64_t)clamp(round(jump.time * rate) - (double)first, 0, (double)count - 1);
        go(chunk, track, jump, player->time + before, 0);
    }
    go(chunk, track, point, player->time + before, count - before);
    return true;
}

static bool start_again(Player *player, Chunk *chunk, WfsError *error)
{
    player->origin = player->time;
    for (uint32_t i = 0; i < player->scene->source_count; ++i) {
        Track *track = &player->tracks[i];
        PathPoint first;
        if (!open_track(player, track, &first, error))
            return false;
        if (vector_distance(first.position, track->point.position) > loop_tolerance)
            go(chunk, track, first, player->time, 0);
    }
    return true;
}

static bool all_arrived(const Player *player)
{
    const WfsRoom *room = &player->room->view;
    for (uint32_t i = 0; i < player->scene->source_count; ++i) {
        const Track *track = &player->tracks[i];
        const bool travels = track->source->type == WFS_SOURCE_POINT && track->source->doppler;
        const double way = travels ? vector_distance(track->point.position, room->reference) : 0;
        const double delay =
            fmin(way, room->max_distance) / room->speed_of_sound * room->sample_rate;
        if ((double)player->time < (double)(player->origin + track->source->end) + delay)
            return false;
    }
    return true;
}

ReadResult player_next(Player *player, Chunk *chunk, WfsError *error)
{
    const uint32_t count = player->scene->source_count;
    const uint64_t frames = player->room->master.update;
    if (player->end && player->time >= player->end)
        return READ_END;
    chunk->command_count = 0;
    memset(player_audio(player, chunk, 0), 0, count * frames * sizeof(float));
    for (uint32_t i = 0; i < count && player->time == 0; ++i)
        take_place(chunk, &player->tracks[i]);
    if (player->time < player->origin) {
        player->time += frames;
        return READ_OK;
    }

    const uint64_t length = player->scene->length > frames ? player->scene->length : frames;
    for (uint64_t done = 0; done < frames;) {
        if (player->loop && player->time == player->origin + length &&
            !start_again(player, chunk, error))
            return READ_FAILED;
        const uint64_t left = player->loop ? player->origin + length - player->time : frames;
        const uint64_t stretch = left < frames - done ? left : frames - done;
        for (uint32_t i = 0; i < count; ++i)
            if (!play_stretch(player, &player->tracks[i], chunk,
                              player_audio(player, chunk, i) + done, stretch, error))
                return READ_FAILED;
        done += stretch;
        player->time += stretch;
    }
    if (!player->loop && !player->end && all_arrived(player))
        player->end = player->time + player->tail;
    return READ_OK;
}
