#include "scene/trail.h"

#include "base/memory.h"
#include "stage/ramp.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { X, Y, Z, GAIN, AZIMUTH, REVERB, PLANE, DOPPLER, VALUES };

static const char header[] = "time,x,y,z,gain_db,azimuth,reverb_db,plane,doppler\n";
static const double tolerances[VALUES] = {1e-6, 1e-6, 1e-6, 1e-4, 1e-5, 1e-4};

typedef struct {
    double frame;
    double values[VALUES];
} Row;

struct Trail {
    char *path;
    double rate;
    int file;
    off_t size;
    char *text; /* not written yet */
    bool begun, changed;
    uint32_t take;
    Row kept, last;        /* the last row in the text, and the last update */
    double slopes[VALUES]; /* of the line from `kept` */
};

Trail *trail_new(char *path, double sample_rate)
{
    Trail *trail = memory_new(1, sizeof *trail);
    *trail = (Trail){.rate = sample_rate, .file = -1, .text = string_copy(header)};
    trail->path = path;
    return trail;
}

void trail_free(Trail *trail)
{
    if (trail->file >= 0)
        close(trail->file);
    free(trail->text);
    free(trail->path);
    free(trail);
}

static Row row_of(double frame, const Placement *at)
{
    return (Row){frame,
                 {at->position.x, at->position.y, at->position.z,
                  fmin(gain_to_db(at->gain), ROOM_MAX_GAIN_DB), at->azimuth,
                  fmin(gain_to_db(at->reverb), ROOM_MAX_REVERB_DB), at->type, at->doppler}};
}

static void keep(Trail *trail, Row row)
{
    const double *v = row.values;
    char *text = string_format("%s%.8f,%.6f,%.6f,%.6f,%.5f,%.5f,%.5f,%.0f,%.0f\n", trail->text,
                               row.frame / trail->rate, v[X], v[Y], v[Z], v[GAIN], v[AZIMUTH],
                               v[REVERB], v[PLANE], v[DOPPLER]);
    free(trail->text);
    trail->text = text;
    trail->kept = trail->last = row;
}

static void keep_last(Trail *trail)
{
    if (trail->last.frame > trail->kept.frame)
        keep(trail, trail->last);
}

static void extend(Trail *trail, Row row)
{
    bool straight = true;
    for (int i = 0; i < VALUES; ++i) {
        const double expected =
            trail->kept.values[i] + trail->slopes[i] * (row.frame - trail->kept.frame);
        straight = straight && fabs(row.values[i] - expected) <= tolerances[i];
        trail->changed = trail->changed || row.values[i] != trail->last.values[i];
    }
    if (!straight) {
        keep_last(trail);
        for (int i = 0; i < VALUES; ++i)
            trail->slopes[i] =
                (row.values[i] - trail->kept.values[i]) / (row.frame - trail->kept.frame);
    }
    trail->last = row;
}

void trail_add(Trail *trail, uint64_t frame, const SourceUpdate *update)
{
    const Row row = row_of((double)frame, &update->now);
    if (!trail->begun) {
        keep(trail, row);
    } else if (update->take != trail->take && update->since < UPDATE_LONG_AGO) {
        const double instant = fmax(row.frame - update->since, trail->last.frame);
        keep_last(trail);
        keep(trail, row_of(instant, &update->old));
        keep(trail, row_of(instant, &update->now));
        memset(trail->slopes, 0, sizeof trail->slopes);
        trail->last = row;
        trail->changed = true;
    } else {
        extend(trail, row);
    }
    trail->begun = true;
    trail->take = update->take;
}

bool trail_has_changed(const Trail *trail)
{
    return trail->changed;
}

/* A source at rest needs no new row, since the ends of a path hold. */
bool trail_flush(Trail *trail, WfsError *error)
{
    bool moving = false;
    for (int i = 0; i < VALUES; ++i)
        moving = moving || fabs(trail->last.values[i] - trail->kept.values[i]) > tolerances[i];
    if (moving)
        keep_last(trail);
    const size_t length = strlen(trail->text);
    if (trail->file < 0)
        trail->file = open(trail->path, O_WRONLY | O_CREAT | O_EXCL | O_APPEND | O_CLOEXEC, 0666);
    errno = trail->file < 0 ? errno : ENOSPC; /* which a short write does not say */
    if (trail->file >= 0 && write(trail->file, trail->text, length) == (ssize_t)length) {
        trail->size += (off_t)length;
        *trail->text = '\0';
        return true;
    }
    error_at(error, trail->path, 0, "cannot write it: %s", strerror(errno));
    if (trail->file >= 0 && ftruncate(trail->file, trail->size) != 0)
        error_set(error, "%.900s; its last row may be cut short", error->message);
    return false;
}
