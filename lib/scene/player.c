#include "scene/player.h"

#include "audio/sound.h"
#include "base/memory.h"
#include "dsp/vector.h"
#include "scene/formats.h"
#include "scene/path.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In a chunk. A path can have its placing, two stretches with a jump in each, and a loop's jump
   between them. */
enum { PLACING_COMMANDS = 6, PATH_COMMANDS = 4 * PLACING_COMMANDS + 2 * 4 };

static const double loop_tolerance =
    0.001; /* metres: a path that ends this near its start is closed */

typedef struct {
    const SceneSource *source;
    Sound *sound;
    Path *path;
    StageView view; /* as last sent */
} Track;

struct Player {
    const Scene *scene;
    const Room *room;
    Track *tracks;
    uint64_t time;   /* of the next frame */
    uint64_t origin; /* the time at which the scene starts, or last started */
    uint64_t begin;  /* of the sound, after the lead */
    uint64_t tail;
    uint64_t end; /* 0 until it is known */
    size_t most_commands;
    bool placed;
    PlayMode mode;
    uint64_t length; /* UINT64_MAX if there is no end */
};

static void close_track(Track *track)
{
    sound_close(track->sound);
    path_close(track->path);
    track->sound = NULL;
    track->path = NULL;
}

/* Gets it ready for the player's time, and says where it then is. */
static bool open_track(const Player *player, Track *track, StageView *view, WfsError *error)
{
    const SceneSource *source = track->source;
    const uint32_t rate = player->room->view.sample_rate;
    const uint64_t first =
        (player->time > player->begin ? player->time : player->begin) - player->origin;
    close_track(track);
    *view = source->view;
    if (source->audio && !(track->sound = sound_open(source->audio, source->channel, rate, error)))
        return false;
    if (track->sound && source->mix)
        sound_mix(track->sound, source->mix, FORMAT_MAX_CHANNELS);
    if (track->sound &&
        !sound_start(track->sound, first > source->start ? first - source->start : 0,
                     source->loops_audio, error))
        return false;
    if (!source->path)
        return true;
    const double seconds = (double)first / rate;
    PathPoint point;
    PathPoint jump;
    track->path = path_open(source->path, &source->view,
                            source->loops_path ? source->path_seconds : 0, seconds, error);
    if (!track->path || !path_advance(track->path, seconds, &point, &jump, error))
        return false;
    *view = point.view;
    return true;
}

static bool open_tracks(Player *player, WfsError *error)
{
    player->placed = false;
    for (uint32_t i = 0; i < player->scene->source_count; ++i)
        if (!open_track(player, &player->tracks[i], &player->tracks[i].view, error))
            return false;
    return true;
}

Player *player_new(const Scene *scene, const Room *room, uint64_t lead, uint64_t tail,
                   PlayMode mode, WfsError *error)
{
    Player *player = memory_new(1, sizeof *player);
    *player = (Player){.scene = scene,
                       .room = room,
                       .origin = lead,
                       .begin = lead,
                       .tail = tail,
                       .mode = mode,
                       .length = scene->length};
    if (mode == PLAY_LOOP && player->length < room->master.update)
        player->length = room->master.update;
    if (scene->endless && mode != PLAY_ONCE) {
        player->mode = PLAY_ON;
        player->length = UINT64_MAX;
    }
    player->tracks = memory_new(scene->source_count, sizeof(Track));
    for (uint32_t i = 0; i < scene->source_count; ++i) {
        player->tracks[i].source = &scene->sources[i];
        player->most_commands += scene->sources[i].path ? PATH_COMMANDS : PLACING_COMMANDS;
    }
    if (open_tracks(player, error))
        return player;
    player_free(player);
    return NULL;
}

bool player_seek(Player *player, uint64_t time, WfsError *error)
{
    player->time = time;
    player->origin = player->mode == PLAY_LOOP ? time - time % player->length : 0;
    return open_tracks(player, error);
}

bool player_skip(Player *player, uint64_t frames, WfsError *error)
{
    player->time = frames;
    player->begin = player->origin + frames;
    return open_tracks(player, error);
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
    return sizeof(Chunk) + player->most_commands * sizeof(WfsCommand) +
           sizeof(float) * player->scene->source_count * player->room->master.update;
}

float *player_audio(const Player *player, Chunk *chunk, uint32_t index)
{
    void *audio = chunk->commands + player->most_commands;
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

/* A duration of 0 is a jump. With `all`, it sends what has not changed too. */
static void go(Chunk *chunk, Track *track, const StageView *to, uint64_t time, uint64_t duration,
               bool all)
{
    const StageView *from = &track->view;
    if (all || to->type != from->type)
        add(chunk, track, WFS_COMMAND_TYPE, time, 0, (WfsVector){.x = to->type});
    if (all || to->doppler != from->doppler)
        add(chunk, track, WFS_COMMAND_DOPPLER, time, 0, (WfsVector){.x = to->doppler});
    if (all || to->azimuth != from->azimuth) /* with no duration it could glide */
        add(chunk, track, WFS_COMMAND_AZIMUTH, time, duration + !duration,
            (WfsVector){.x = to->azimuth});
    if (!duration || vector_distance(to->position, from->position) > 0)
        add(chunk, track, WFS_COMMAND_MOVE, time, duration, to->position);
    if (!duration || to->gain_db != from->gain_db)
        add(chunk, track, WFS_COMMAND_GAIN, time, duration, (WfsVector){.x = to->gain_db});
    if (all || to->reverb_db != from->reverb_db)
        add(chunk, track, WFS_COMMAND_REVERB, time, duration, (WfsVector){.x = to->reverb_db});
    track->view = *to;
}

static uint64_t audio_end(const Player *player, const SceneSource *source)
{
    return source->audio && !source->loops_audio && source->end < player->length ? source->end
                                                                                 : player->length;
}

/* What the scene's end cuts off fades out, and a live input fades in. One that plays all through a
   looped scene does neither. */
static bool play_audio(const Player *player, const Track *track, float *audio, uint64_t count,
                       WfsError *error)
{
    const SceneSource *source = track->source;
    const uint64_t first = player->time - player->origin;
    const uint64_t early = source->start > first ? source->start - first : 0;
    if (early >= count || first >= player->length)
        return true;
    if (track->sound && !sound_read(track->sound, audio + early, count - early, error))
        return false;
    const double fade = update_fade(player->room->view.sample_rate);
    const double left = (double)(player->length - first);
    const bool cut = source->loops_audio || source->end > player->length;
    if (track->sound && !(cut && left < (double)count + fade))
        return true;
    const bool unbroken = !track->sound && player->mode == PLAY_LOOP && !source->start;
    for (uint64_t n = early; n < count; ++n) {
        const double begun = (double)(first + n - source->start);
        const double level = track->sound ? (double)audio[n] : smooth(begun / fade);
        audio[n] = unbroken ? 1 : (float)(level * smooth((left - (double)n) / fade));
    }
    return true;
}

/* The `count` frames from now, which are all after the origin. */
static bool play_stretch(const Player *player, Track *track, Chunk *chunk, float *audio,
                         uint64_t count, WfsError *error)
{
    const double rate = player->room->view.sample_rate;
    const uint64_t first = player->time - player->origin;
    if (!play_audio(player, track, audio, count, error))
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
        go(chunk, track, &jump.view, player->time + before, 0, false);
    }
    go(chunk, track, &point.view, player->time + before, count - before, false);
    return true;
}

static bool start_again(Player *player, Chunk *chunk, WfsError *error)
{
    player->origin = player->time;
    for (uint32_t i = 0; i < player->scene->source_count; ++i) {
        Track *track = &player->tracks[i];
        StageView first;
        if (!open_track(player, track, &first, error))
            return false;
        if (vector_distance(first.position, track->view.position) > loop_tolerance ||
            first.azimuth != track->view.azimuth || first.type != track->view.type ||
            first.doppler != track->view.doppler)
            go(chunk, track, &first, player->time, 0, false);
    }
    return true;
}

static bool all_arrived(const Player *player)
{
    const WfsRoom *room = &player->room->view;
    for (uint32_t i = 0; i < player->scene->source_count; ++i) {
        const Track *track = &player->tracks[i];
        const bool travels = track->view.type == WFS_SOURCE_POINT && track->view.doppler;
        const double way = travels ? vector_distance(track->view.position, room->reference) : 0;
        const double delay =
            fmin(way, room->max_distance) / room->speed_of_sound * room->sample_rate;
        if ((double)player->time <
            (double)(player->origin + audio_end(player, track->source)) + delay)
            return false;
    }
    return player->time >= player->origin + player->length;
}

ReadResult player_next(Player *player, Chunk *chunk, WfsError *error)
{
    const uint32_t count = player->scene->source_count;
    const uint64_t frames = player->room->master.update;
    const bool loop = player->mode == PLAY_LOOP;
    if (player->end && player->time >= player->end)
        return READ_END;
    *chunk = (Chunk){.time = player->time};
    memset(player_audio(player, chunk, 0), 0, count * frames * sizeof(float));
    for (uint32_t i = 0; i < count && !player->placed; ++i)
        go(chunk, &player->tracks[i], &player->tracks[i].view, player->time, 0, true);
    player->placed = true;
    chunk->placing = chunk->command_count;
    if (player->time < player->begin) {
        player->time += frames;
        return READ_OK;
    }
    for (uint64_t done = 0; done < frames;) {
        if (loop && player->time == player->origin + player->length &&
            !start_again(player, chunk, error))
            return READ_FAILED;
        const uint64_t left = loop ? player->origin + player->length - player->time : frames;
        const uint64_t stretch = left < frames - done ? left : frames - done;
        for (uint32_t i = 0; i < count; ++i)
            if (!play_stretch(player, &player->tracks[i], chunk,
                              player_audio(player, chunk, i) + done, stretch, error))
                return READ_FAILED;
        done += stretch;
        player->time += stretch;
    }
    if (player->mode < PLAY_LOOP && !player->end && all_arrived(player))
        player->end = player->time + player->tail;
    return READ_OK;
}
