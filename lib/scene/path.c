#include "scene/path.h"

#include "base/memory.h"
#include "dsp/vector.h"
#include "room/room.h"
#include "stage/update.h"
#include "text/table.h"

#include <stdlib.h>

enum { TIME, X, Y, Z, GAIN, COLUMNS };

static const char metres[] = " m metre metres meter meters ";
static const TableColumn columns[COLUMNS] = {
    {"time", " s sec second seconds ", true},
    {"x", metres, true},
    {"y", metres, true},
    {"z", metres, false},
    {"gain_db", " db ", false},
};
static const double max_time = 1e7; /* seconds: 115 days */

struct Path {
    char *file;
    Table *table;
    double base_db, z;
    PathPoint last, next; /* the rows either side of now */
    bool ended;           /* there is no `next` */
};

static bool read_row(Path *path, WfsError *error)
{
    double row[COLUMNS] = {[Z] = path->z};
    const ReadResult result = table_next(path->table, row, error);
    path->ended = result == READ_END;
    if (result != READ_OK)
        return path->ended;

    const unsigned line = table_line(path->table);
    path->next = (PathPoint){
        row[TIME], {row[X], row[Y], row[Z]}, fmax(row[GAIN] + path->base_db, ROOM_MIN_GAIN_DB)};
    if (fabs(row[TIME]) > max_time)
        return error_at(error, path->file, line, "the time %g is over the limit of %g seconds",
                        row[TIME], max_time);
    if (row[TIME] < path->last.time)
        return error_at(error, path->file, line, "the time goes back from %g to %g; sort the rows",
                        path->last.time, row[TIME]);
    if (vector_length(path->next.position) > ROOM_MAX_COORDINATE)
        return error_at(error, path->file, line,
                        "the position is more than %g m from the origin; is it in metres?",
                        ROOM_MAX_COORDINATE);
    return path->next.gain_db <= ROOM_MAX_GAIN_DB ||
           error_at(error, path->file, line, "the gain comes to %g dB, and the limit is %g",
                    path->next.gain_db, ROOM_MAX_GAIN_DB);
}

Path *path_open(const char *file, double base_db, double z, WfsError *error)
{
    Path *path = memory_new(1, sizeof *path);
    *path = (Path){.file = string_copy(file), .base_db = base_db, .z = z, .last.time = -HUGE_VAL};
    path->table = table_open(file, columns, COLUMNS, error);
    if (path->table && read_row(path, error) &&
        (!path->ended || error_at(error, file, 0, "there are no rows under the header"))) {
        path->last = path->next;
        return path;
    }
    path_close(path);
    return NULL;
}

void path_close(Path *path)
{
    if (!path)
        return;
    table_close(path->table);
    free(path->file);
    free(path);
}

static bool next_is_jump(const Path *path)
{
    return vector_distance(path->last.position, path->next.position) >
           UPDATE_MAX_SPEED * (path->next.time - path->last.time);
}

bool path_advance(Path *path, double time, PathPoint *point, PathPoint *jump, WfsError *error)
{
    while (!path->ended && path->next.time <= time) {
        if (next_is_jump(path))
            *jump = path->next;
        path->last = path->next;
        if (!read_row(path, error))
            return false;
    }
    *point = path->last;
    if (!path->ended && time > path->last.time && !next_is_jump(path)) {
        const double progress = (time - path->last.time) / (path->next.time - path->last.time);
        point->position = vector_blend(path->last.position, path->next.position, progress);
        point->gain_db = blend(path->last.gain_db, path->next.gain_db, progress);
    }
    point->time = time;
    return true;
}
