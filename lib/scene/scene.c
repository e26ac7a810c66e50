#include "scene/scene.h"

#include "base/memory.h"
#include "scene/path.h"
#include "scene/sound.h"
#include "stage/stage.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool read_id(const Scene *scene, const Room *room, const IniSection *section, uint32_t *id,
                    WfsError *error)
{
    const size_t digits = strspn(section->name, "0123456789");
    *id = digits < 9 && !section->name[digits] ? (uint32_t)strtoul(section->name, NULL, 10) : 0;
    if (*id == 0)
        return error_at(error, section->file, section->line,
                        "sources are numbered from 1, as in [source 1]; '%.60s' will not do",
                        section->name);
    if (*id > room->view.source_count)
        return error_at(error, section->file, section->line,
                        "the room has %u sources; for source %u, raise 'sources' in its [room]",
                        room->view.source_count, *id);
    for (uint32_t i = 0; i + 1 < scene->source_count; ++i)
        if (scene->sources[i].id == *id)
            return error_at(error, section->file, section->line, "source %u is given twice", *id);
    return true;
}

/* A key that would have no effect is a mistake, and the user would not hear what they meant. */
static bool check_placement(const IniSection *section, const SceneSource *source, WfsError *error)
{
    const IniEntry *position = ini_entry(section, "position");
    const IniEntry *path = ini_entry(section, "path");
    const IniEntry *azimuth = ini_entry(section, "azimuth");
    const IniEntry *point = path ? path : position;
    if (position && path)
        return error_at(error, path->file, path->line,
                        "a source has a position (line %u) or a path, not both", position->line);
    if (source->type == WFS_SOURCE_PLANE)
        return !point || error_at(error, point->file, point->line,
                                  "a plane wave has an azimuth, and no %s", point->key);
    if (azimuth)
        return error_at(error, azimuth->file, azimuth->line,
                        "only a plane wave has an azimuth; add 'type = plane'");
    return true;
}

static bool check_files(const IniSection *section, const Room *room, SceneSource *source,
                        WfsError *error)
{
    const IniEntry *entry = ini_entry(section, "audio");
    if (!entry)
        return error_at(error, section->file, section->line,
                        "source %u needs a file to play, such as 'audio = voice.wav'", source->id);
    source->audio = ini_path(entry);
    Sound *sound = sound_open(source->audio, source->channel, room->view.sample_rate, error);
    if (!sound)
        return error_at(error, entry->file, entry->line, "%s", error->message);
    source->end = source->start + sound_length(sound);
    sound_close(sound);

    if (!(entry = ini_entry(section, "path")))
        return true;
    source->path = ini_path(entry);
    Path *path = path_open(source->path, source->gain_db, source->position.z, error);
    PathPoint point;
    const bool good = path && path_advance(path, HUGE_VAL, &point, &point, error);
    path_close(path);
    return good || error_at(error, entry->file, entry->line, "%s", error->message);
}

static bool read_source(Scene *scene, const Room *room, const IniSection *section, WfsError *error)
{
    static const char *const keys[] = {"audio",   "position", "path",  "type",    "azimuth", "name",
                                       "gain_db", "doppler",  "start", "channel", NULL};
    static const char *const types[] = {"point", "plane", NULL};
    scene->sources = memory_grow(scene->sources, scene->source_count, sizeof(SceneSource));
    SceneSource *source = &scene->sources[scene->source_count++];
    const IniEntry *name = ini_entry(section, "name");
    *source = (SceneSource){
        .name = name ? name->value : "", .position = stage_home(room), .doppler = true};
    double start = 0;
    if (!read_id(scene, room, section, &source->id, error) ||
        !ini_check_keys(section, keys, error) ||
        !ini_choice(ini_entry(section, "type"), types, &source->type, error) ||
        !ini_position(ini_entry(section, "position"), ROOM_MAX_COORDINATE, &source->position,
                      error) ||
        !ini_number(ini_entry(section, "azimuth"), -360, 360, &source->azimuth, error) ||
        !ini_number(ini_entry(section, "gain_db"), ROOM_MIN_GAIN_DB, ROOM_MAX_GAIN_DB,
                    &source->gain_db, error) ||
        !ini_switch(ini_entry(section, "doppler"), &source->doppler, error) ||
        !ini_number(ini_entry(section, "start"), 0, STAGE_MAX_SECONDS, &start, error) ||
        !ini_integer(ini_entry(section, "channel"), 1, 1024, &source->channel, error))
        return false;
    if (name && !stage_check_name(name->value, error))
        return error_at(error, name->file, name->line, "%s", error->message);
    source->start = (uint64_t)llround(start * room->view.sample_rate);
    if (!check_placement(section, source, error) || !check_files(section, room, source, error))
        return false;
    scene->length = source->end > scene->length ? source->end : scene->length;
    return true;
}

static bool load(Scene *scene, const char *file, const Room *room, WfsError *error)
{
    static const char *const kinds[] = {"scene", "source ", NULL};
    static const char *const keys[] = {"version", NULL};
    if (!(scene->file = ini_read(file, kinds, error)))
        return false;
    const IniSection *head = ini_section(scene->file, "scene");
    if (!ini_check_version(head, SCENE_FORMAT_VERSION, error) || !ini_check_keys(head, keys, error))
        return false;
    for (size_t i = 0; i < scene->file->section_count; ++i) {
        const IniSection *section = &scene->file->sections[i];
        if (section != head && !read_source(scene, room, section, error))
            return false;
    }
    return scene->source_count ||
           error_at(error, file, 0, "a scene needs a section such as [source 1]");
}

Scene *scene_open(const char *file, const Room *room, WfsError *error)
{
    Scene *scene = memory_new(1, sizeof *scene);
    if (load(scene, file, room, error))
        return scene;
    scene_free(scene);
    return NULL;
}

void scene_free(Scene *scene)
{
    if (!scene)
        return;
    for (uint32_t i = 0; i < scene->source_count; ++i) {
        free(scene->sources[i].audio);
        free(scene->sources[i].path);
    }
    free(scene->sources);
    ini_free(scene->file);
    free(scene);
}

bool scene_check_audio(const Scene *scene, const Room *room, WfsError *error)
{
    enum { STEP = 4096 };
    float samples[STEP];
    bool good = true;
    for (uint32_t i = 0; i < scene->source_count && good; ++i) {
        const SceneSource *source = &scene->sources[i];
        Sound *sound = sound_open(source->audio, source->channel, room->view.sample_rate, error);
        good = sound != NULL;
        for (uint64_t done = source->start; good && done < source->end; done += STEP)
            good = sound_read(sound, samples, STEP, error);
        sound_close(sound);
    }
    return good;
}
