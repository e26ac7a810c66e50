/* Measures an engine's impulse response at listeners, for many still sources, with no files.

   probe ROOM < requests > responses

   Lines of "listener X Y" come first, then "point X Y" or "plane AZIMUTH 0". For each source it
   writes LENGTH floats for each listener, taking every speaker as a point that gives x/r. Sound
   that is on time at the reference point is at sample LENGTH / 4, within half a sample. */
#include "base/memory.h"
#include "dsp/vector.h"
#include "tuning/design.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LENGTH = 8192, MAX_LISTENERS = 32, REACH = 16 };

typedef struct {
    WfsBlock view;
    int32_t impulse; /* frames from the block's first */
} Block;

typedef struct {
    int32_t first;
    float taps[2 * REACH];
} Way;

static void read_impulse(const WfsBlock *view, uint32_t source, int32_t first, uint32_t count,
                         float *samples)
{
    (void)source;
    const int32_t at = ((const Block *)view)->impulse - first;
    memset(samples, 0, count * sizeof *samples);
    if (at >= 0 && at < (int32_t)count && at + first < WFS_BLOCK)
        samples[at] = 1;
}

static Way find_way(const WfsRoom *room, WfsVector from, WfsVector to)
{
    const double distance = vector_distance(from, to);
    const double delay = distance / room->speed_of_sound * room->sample_rate + 1e-7;
    Way way = {(int32_t)delay - REACH + 1, {0}};
    for (int i = 0; i < 2 * REACH; ++i) {
        const double time = way.first + i - delay;
        way.taps[i] = (float)(sin(M_PI * time) / (M_PI * time) *
                              pow(cos(M_PI / 2 * time / REACH), 4) / distance);
    }
    return way;
}

static void add_block(const float *restrict feed, const Way *way, int32_t time,
                      float *restrict heard)
{
    const int32_t at = time + way->first;
    bool silent = true;
    for (int n = 0; n < WFS_BLOCK; n += 7)
        silent = silent && feed[n] == 0;
    if (silent || at < 0 || at + 2 * REACH + WFS_BLOCK > LENGTH)
        return;
    for (int i = 0; i < 2 * REACH; ++i)
        for (int n = 0; n < WFS_BLOCK; ++n)
            heard[at + i + n] += way->taps[i] * feed[n];
}

typedef struct {
    const WfsRoom *room;
    const WfsEngineApi *api;
    WfsEngineInfo info;
    void *instance;
    WfsVoice *voices;
    float *feeds;
    Way *ways; /* for each listener, from each speaker */
    size_t listeners;
} Probe;

static void measure(Probe *probe, bool plane, double x, double y)
{
    static float heard[MAX_LISTENERS][LENGTH];
    const WfsRoom *room = probe->room;
    const WfsPose pose = {.position = {x, y, room->reference.z}, .azimuth = x, .gain = 1};
    const double way = plane ? 0 : vector_distance(pose.position, room->reference);
    probe->voices[0] = (WfsVoice){0, plane, WFS_VOICE_DOPPLER, 0, pose, pose};
    Block block = {{sizeof(WfsBlock), 0, probe->voices, read_impulse},
                   LENGTH / 4 - (int32_t)probe->info.latency -
                       (int32_t)lround(way / room->speed_of_sound * room->sample_rate)};
    memset(heard, 0, probe->listeners * sizeof *heard);
    probe->api->reset(probe->instance);
    for (int32_t time = 0; time < LENGTH / 2; time += WFS_BLOCK, block.impulse -= WFS_BLOCK) {
        memset(probe->feeds, 0, (size_t)room->speaker_count * WFS_BLOCK * sizeof(float));
        probe->api->process(probe->instance, &block.view, probe->feeds);
        for (size_t l = 0; l < probe->listeners; ++l)
            for (size_t i = 0; i < room->speaker_count; ++i)
                add_block(probe->feeds + i * WFS_BLOCK, &probe->ways[l * room->speaker_count + i],
                          time, heard[l]);
    }
    fwrite(heard, sizeof *heard, probe->listeners, stdout);
}

static void serve(Probe *probe)
{
    const WfsRoom *room = probe->room;
    for (char line[128]; fgets(line, sizeof line, stdin);) {
        char *rest = line + strcspn(line, " ");
        const double x = strtod(rest, &rest);
        const double y = strtod(rest, &rest);
        if (strncmp(line, "listener", 8) != 0) {
            measure(probe, strncmp(line, "plane", 5) == 0, x, y);
        } else if (probe->listeners < MAX_LISTENERS) {
            Way *ways = probe->ways + probe->listeners++ * room->speaker_count;
            for (uint32_t i = 0; i < room->speaker_count; ++i)
                ways[i] = find_way(room, room->speakers[i].position,
                                   (WfsVector){x, y, room->reference.z});
        }
    }
}

int main(int argc, char **argv)
{
    static uint32_t speakers[ROOM_MAX_SPEAKERS];
    WfsError error = {"usage: probe ROOM"};
    Probe probe = {0};
    Room *room = argc == 2 ? room_open(argv[1], NULL, &error) : NULL;
    Tuning *tuning = room ? tuning_open(room, NULL, &error) : NULL;
    Design *design = tuning ? design_open(room, tuning, &error) : NULL;
    if (!design)
        return error_report(&error);
    const size_t count = room->view.speaker_count;
    for (uint32_t i = 0; i < count; ++i)
        speakers[i] = i;
    probe.room = &room->view;
    probe.info = design->info;
    probe.api = room->engine->info->api;
    if (!(probe.instance = design_create(design, speakers, (uint32_t)count, &error)))
        return error_report(&error);
    probe.voices = memory_new(room->view.voice_count, sizeof(WfsVoice));
    probe.feeds = memory_new(count * WFS_BLOCK, sizeof(float));
    probe.ways = memory_new(MAX_LISTENERS * count, sizeof(Way));
    serve(&probe);
    free(probe.ways);
    free(probe.feeds);
    free(probe.voices);
    probe.api->destroy(probe.instance);
    design_close(design);
    tuning_free(tuning);
    room_free(room);
    return EXIT_SUCCESS;
}
