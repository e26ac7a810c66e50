#include "scene/recording.h"

#include "audio/sound_writer.h"
#include "base/file.h"
#include "base/memory.h"
#include "dsp/meter.h"
#include "scene/scene.h"
#include "scene/trail.h"

#include <dirent.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    Trail *trail;
    SoundWriter *audio;  /* NULL until it sounds */
    uint64_t start, end; /* of that */
    bool sounded, listed;
    char name[STAGE_NAME_SIZE];
} Take;

struct Recording {
    const Room *room;
    const char *folder;
    bool audio;
    bool updated; /* every trail has a row */
    bool stale;   /* scene.ini must be written again */
    Take takes[];
};

static bool check_empty(const char *folder, WfsError *error)
{
    DIR *files = opendir(folder);
    if (!files)
        return error_at(error, folder, 0, "cannot use it as a folder: %s", strerror(errno));
    size_t count = 0;
    while (readdir(files))
        ++count;
    closedir(files);
    if (count > 2)
        return error_at(error, folder, 0, "this folder is not empty; name a new one");
    return access(folder, W_OK) == 0 ||
           error_at(error, folder, 0, "cannot write in it: %s", strerror(errno));
}

Recording *recording_open(const Room *room, const char *folder, bool audio, WfsError *error)
{
    if (!folder_make(folder, error) || !check_empty(folder, error))
        return NULL;
    Recording *recording =
        memory_new(1, sizeof *recording + room->view.source_count * sizeof(Take));
    *recording = (Recording){.room = room, .folder = folder, .audio = audio};
    for (uint32_t i = 0; i < room->view.source_count; ++i)
        recording->takes[i].trail =
            trail_new(string_format("%s/source-%u.csv", folder, i + 1), room->view.sample_rate);
    return recording;
}

void recording_close(Recording *recording)
{
    for (uint32_t i = 0; recording && i < recording->room->view.source_count; ++i) {
        trail_free(recording->takes[i].trail);
        sound_writer_close(recording->takes[i].audio);
    }
    free(recording);
}

void recording_add_update(Recording *recording, uint64_t frame, const Update *update)
{
    for (uint32_t i = 0; i < recording->room->view.source_count; ++i)
        trail_add(recording->takes[i].trail, frame, &update->sources[i]);
    recording->updated = true;
}

bool recording_add_audio(Recording *recording, uint32_t source, uint64_t first,
                         const float *samples, size_t count, WfsError *error)
{
    Take *take = &recording->takes[source];
    if (!take->sounded && peak_of(samples, count) != 0) {
        take->sounded = recording->stale = true;
        take->start = take->end = first;
        char *path = string_format("%s/source-%u.wav", recording->folder, source + 1);
        if (recording->audio)
            take->audio = sound_writer_open(path, recording->room->view.sample_rate, error);
        free(path);
        if (recording->audio && !take->audio)
            return false;
    }
    const uint64_t gap = first - take->end;
    take->end = first + count;
    return !take->audio || (sound_write(take->audio, NULL, gap, error) &&
                            sound_write(take->audio, samples, count, error));
}

void recording_set_name(Recording *recording, uint32_t source, const char *name)
{
    Take *take = &recording->takes[source];
    WfsError ignored;
    if (!*name || strcmp(take->name, name) == 0 || !stage_check_name(name, &ignored))
        return;
    snprintf(take->name, sizeof take->name, "%s", name);
    recording->stale = true;
}

static bool write_scene(const Recording *recording, uint64_t length, WfsError *error)
{
    const double rate = recording->room->view.sample_rate;
    Draft draft;
    draft_open(&draft);
    fprintf(draft.file, "[scene]\nversion = %d\n", SCENE_FORMAT_VERSION);
    if (length)
        fprintf(draft.file, "length = %.7f\n",
                fmin(fmax((double)length / rate, 0.01), STAGE_MAX_SECONDS));
    for (uint32_t id = 1; id <= recording->room->view.source_count; ++id) {
        const Take *take = &recording->takes[id - 1];
        if (!take->listed)
            continue;
        fprintf(draft.file, "\n[source %u]\n", id);
        ini_print_text(draft.file, "name", take->name);
        if (take->audio)
            fprintf(draft.file, "audio = source-%u.wav\nstart = %.7f\n", id,
                    (double)take->start / rate);
        else
            fputs("input = any\n", draft.file);
        fprintf(draft.file, "path = source-%u.csv\n", id);
    }
    char *path = string_format("%s/scene.ini", recording->folder);
    const bool good = draft_save(&draft, path, error);
    free(path);
    return good;
}

bool recording_flush(Recording *recording, uint64_t length, WfsError *error)
{
    for (uint32_t i = 0; recording->updated && i < recording->room->view.source_count; ++i) {
        Take *take = &recording->takes[i];
        if (!take->sounded && !trail_has_changed(take->trail))
            continue;
        if (!trail_flush(take->trail, error) ||
            (take->audio && !sound_writer_flush(take->audio, error)))
            return false;
        recording->stale = recording->stale || !take->listed;
        take->listed = true;
    }
    if (!(recording->stale || length) || !recording_count(recording))
        return true;
    recording->stale = false;
    return write_scene(recording, length, error);
}

uint32_t recording_count(const Recording *recording)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < recording->room->view.source_count; ++i)
        count += recording->takes[i].listed;
    return count;
}
