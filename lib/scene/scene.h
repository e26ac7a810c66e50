/* A scene file: which audio each source plays, and where. docs/scenes.md has the format. */
#ifndef SCENE_SCENE_H
#define SCENE_SCENE_H

#include "room/room.h"

enum { SCENE_FORMAT_VERSION = 1 };

typedef struct {
    uint32_t id; /* from 1 */
    const char *name;
    char *audio;
    uint32_t channel; /* 0 for the mean of all */
    char *path;       /* or NULL */
    WfsVector position;
    double azimuth;
    double gain_db;
    uint32_t type;
    bool doppler;
    uint64_t start, end; /* of its audio, in frames */
} SceneSource;

typedef struct {
    Ini *file;
    SceneSource *sources;
    uint32_t source_count;
    uint64_t length; /* frames until the last audio ends */
} Scene;

/* Checks the audio files' headers and every row of the paths. */
Scene *scene_open(const char *file, const Room *room, WfsError *error);
void scene_free(Scene *scene);

/* Reads all the audio through, to find damage that only playing it would. */
bool scene_check_audio(const Scene *scene, const Room *room, WfsError *error);

#endif
