/* The whole installation, from a room file or a layout's name. docs/rooms.md has the format. */
#ifndef ROOM_ROOM_H
#define ROOM_ROOM_H

#include "plugin/plugin.h"

#include <wfs/engine.h>

enum {
    ROOM_FORMAT_VERSION = 1,
    ROOM_MAX_SOURCES = 1024,
    ROOM_MAX_SPEAKERS = 4096,
    ROOM_MAX_RENDERERS = 64,
    ROOM_MAX_THREADS = 64,
    ROOM_MAX_NAME = 24,
    ROOM_MAX_PERIOD = 8192,
    ROOM_MIN_UPDATE = 64,
    ROOM_MAX_UPDATE = 4096,
    ROOM_MAX_OFFSET = 24000,
};

#define ROOM_MAX_COORDINATE 5000.0 /* metres from the origin, for any position */
#define ROOM_MIN_GAIN_DB (-150.0)  /* silence */
#define ROOM_MAX_GAIN_DB 60.0      /* full level from 1 km */

/* Where a node publishes its messages. */
typedef struct {
    char address[16]; /* IPv4 */
    uint32_t port;
} Endpoint;

typedef struct {
    char name[ROOM_MAX_NAME + 1];
    uint32_t *speakers; /* indices, ascending */
    uint32_t speaker_count;
    uint32_t threads;
    Endpoint endpoint;
    const IniEntry *playback; /* the JACK port for channel 1, or NULL */
} RoomRenderer;

typedef struct {
    Endpoint endpoint;
    Endpoint osc;
    uint32_t update; /* frames from one snapshot of the scene to the next */
    uint32_t offset; /* frames allowed for one to arrive; 0 to follow the JACK periods */
    char shared_memory[64];
} RoomMaster;

typedef struct {
    WfsRoom view; /* what engines see; first, so that its `distance` can find the rest */
    char *name;   /* as the user gave it */
    Ini *file;    /* NULL for a layout's name */
    Plugin *layout;
    void *layout_object;
    Plugin *engine;
    WfsSpeaker *speakers;
    uint32_t *array;
    RoomRenderer renderers[ROOM_MAX_RENDERERS];
    uint32_t renderer_count;
    RoomMaster master;
    uint32_t jack_period; /* of a JACK server that `wfs up` starts */
    double ceiling_db;
} Room;

/* `engine` is a name or path to use in place of the room's, or NULL. */
Room *room_open(const char *name, const char *engine, WfsError *error);
void room_free(Room *room);

const RoomRenderer *room_renderer(const Room *room, const char *name, WfsError *error);

/* Hashes that are equal on nodes which agree on the geometry, and on the engine's settings. */
uint32_t room_layout_hash(const Room *room);
uint32_t room_engine_hash(const Room *room);

/* The offset to use, given the master's JACK period and the longest of the renderers'. */
uint32_t room_offset(const Room *room, uint32_t master_period, uint32_t renderer_period);

/* The system latency in frames. An engine's own latency hides the time that updates take. */
uint32_t room_latency(const Room *room, uint32_t engine_latency, uint32_t offset);

/* Opens a design of the room's engine, and checks what it declares. Close it through the API. */
void *room_open_engine(const Room *room, WfsEngineInfo *info, WfsError *error);

#endif
