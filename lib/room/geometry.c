#include "room/parts.h"

#include "base/memory.h"
#include "dsp/vector.h"

#include <stdlib.h>
#include <string.h>

static const double gap_ratio = 2.5;
static const double min_step = 0.005;    /* metres between neighbours */
static const double min_clearance = 0.2; /* metres from the reference point to the array */
static const double max_radius = 100;    /* metres from it to any speaker */

static WfsSpeaker *along(const Room *room, uint32_t place)
{
    return &room->speakers[room->array[place % room->view.array_count]];
}

static double step_after(const Room *room, uint32_t place)
{
    return vector_length(vector_flat(
        vector_subtract(along(room, place + 1)->position, along(room, place)->position)));
}

static double polygon_distance(const Room *room, WfsVector point)
{
    const WfsRoom *view = &room->view;
    double nearest = HUGE_VAL;
    double facing = 0;
    bool enclosed = false;
    for (uint32_t i = 0; i < view->array_count - !view->closed; ++i) {
        const WfsSpeaker *from = along(room, i);
        const WfsSpeaker *to = along(room, i + 1);
        const WfsVector side = vector_flat(vector_subtract(to->position, from->position));
        const WfsVector offset = vector_flat(vector_subtract(point, from->position));
        const double progress = clamp(vector_dot(offset, side) / vector_dot(side, side), 0, 1);
        const WfsVector away = vector_subtract(offset, vector_scale(side, progress));
        if (vector_dot(away, away) < nearest) {
            nearest = vector_dot(away, away);
            facing = vector_dot(away, vector_blend(from->normal, to->normal, progress));
        }
        if ((from->position.y > point.y) != (to->position.y > point.y) &&
            offset.x < offset.y * side.x / side.y)
            enclosed = !enclosed;
    }
    return (view->closed ? enclosed : facing > 0) ? -sqrt(nearest) : sqrt(nearest);
}

static double room_distance(const WfsRoom *view, WfsVector point)
{
    const Room *room = (const Room *)view;
    const WfsLayoutApi *api = room->layout->info->api;
    return api->distance ? api->distance(room->layout_object, point)
                         : polygon_distance(room, point);
}

static bool copy_speakers(Room *room, const WfsLayoutInfo *info, WfsError *error)
{
    WfsRoom *view = &room->view;
    const uint32_t count = info->speakers ? info->speaker_count : 0;
    if (count < 2 || count > ROOM_MAX_SPEAKERS)
        return error_set(error, "it has %u speakers, and a room needs 2 to %d", count,
                         ROOM_MAX_SPEAKERS);
    view->speakers = room->speakers = memory_new(count, sizeof(WfsSpeaker));
    view->array = room->array = memory_new(count, sizeof(uint32_t));
    view->speaker_count = count;
    view->closed = info->flags & WFS_LAYOUT_CLOSED;

    bool seen[ROOM_MAX_SPEAKERS] = {false};
    for (uint32_t place = 0; place < count; ++place) {
        const uint32_t index = info->order ? info->order[place] : place;
        if (index >= count || seen[index])
            return error_set(error, "its `order` must hold each speaker's index once");
        seen[index] = true;
        WfsSpeaker *speaker = &room->speakers[index];
        *speaker = info->speakers[index];
        const double size = vector_length(speaker->normal);
        if (!(vector_length(speaker->position) <= ROOM_MAX_COORDINATE) || !isfinite(size) ||
            !(speaker->length >= 0 && speaker->length < max_radius) ||
            speaker->role > WFS_SPEAKER_OFF)
            return error_set(error, "speaker %u has an impossible position, length or role",
                             index + 1);
        if (size > 0)
            speaker->normal = vector_scale(speaker->normal, 1 / size);
        if (speaker->role != WFS_SPEAKER_ARRAY)
            continue;
        if (vector_length(vector_flat(speaker->normal)) < 0.1)
            return error_set(error, "speaker %u has no horizontal direction", index + 1);
        room->array[view->array_count++] = index;
    }
    return view->array_count >= 2 || error_set(error, "the array needs 2 speakers or more");
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The median of `count` steps from the one after `first`. */
static double median_step(const Room *room, uint32_t first, uint32_t count)
{
    double *steps = memory_new(count, sizeof *steps);
    for (uint32_t i = 0; i < count; ++i)
        steps[i] = step_after(room, first + i);
    qsort(steps, count, sizeof *steps, compare_numbers);
    const double median = steps[(count - 1) / 2];
    free(steps);
    return median;
}

static bool measure_array(Room *room, WfsError *error)
{
    enum { NEARBY = 3 };
    WfsRoom *view = &room->view;
    const uint32_t count = view->array_count;
    const uint32_t steps = count - !view->closed;
    const double pitch = median_step(room, 0, steps);
    for (uint32_t i = 0; i < count; ++i) {
        const double step = step_after(room, i);
        if (i < steps && step < min_step)
            return error_set(error, "speakers %u and %u are in the same place", room->array[i] + 1,
                             room->array[(i + 1) % count] + 1);
        if (i == steps ||
            step > gap_ratio * median_step(room, i + NEARBY * (count - 1), 2 * NEARBY + 1))
            along(room, i)->flags |= WFS_SPEAKER_GAP_AFTER;
    }
    view->aliasing_frequency = view->speed_of_sound / (2 * pitch);

    /* A speaker stands for half the way to each neighbour; beside a gap, as if there were none. */
    for (uint32_t i = 0; i < count; ++i) {
        double sum = 0;
        unsigned sides = 0;
        for (uint32_t place = i + count - 1; place <= i + count; ++place) {
            if (!(along(room, place)->flags & WFS_SPEAKER_GAP_AFTER)) {
                sum += step_after(room, place);
                ++sides;
            }
        }
        if (along(room, i)->length == 0)
            along(room, i)->length = sides ? sum / sides : pitch;
    }
    return true;
}

/* The middle of the array, or, where that is on it as with a line, a point in front. */
static WfsVector default_reference(const Room *room)
{
    WfsVector low = along(room, 0)->position;
    WfsVector high = low;
    WfsVector facing = {0, 0, 0};
    for (uint32_t i = 0; i < room->view.array_count; ++i) {
        const WfsVector at = along(room, i)->position;
        low = (WfsVector){fmin(low.x, at.x), fmin(low.y, at.y), fmin(low.z, at.z)};
        high = (WfsVector){fmax(high.x, at.x), fmax(high.y, at.y), fmax(high.z, at.z)};
        facing = vector_add(facing, vector_flat(along(room, i)->normal));
    }
    const WfsVector middle = vector_blend(low, high, 0.5);
    const double width = vector_distance(low, high);
    if (room->view.closed || room_distance(&room->view, middle) < -width / 8)
        return middle;
    return vector_add(middle, vector_scale(facing, width / 3 / fmax(vector_length(facing), 1e-9)));
}

static bool place_reference(Room *room, const WfsLayoutInfo *info, WfsError *error)
{
    WfsRoom *view = &room->view;
    const IniEntry *entry = ini_entry(ini_section(room->file, "room"), "reference");
    view->reference =
        info->flags & WFS_LAYOUT_REFERENCE ? info->reference : default_reference(room);
    if (!ini_position(entry, ROOM_MAX_COORDINATE, &view->reference, error))
        return false;
    const unsigned line = entry ? entry->line : 0;
    if (!(room_distance(view, view->reference) <= -min_clearance))
        return error_at(error, room->name, line,
                        "the reference point (%g, %g) must be at least %g m inside the array; "
                        "set 'reference' in [room]",
                        view->reference.x, view->reference.y, min_clearance);
    for (uint32_t i = 0; i < view->speaker_count; ++i)
        if (vector_distance(room->speakers[i].position, view->reference) > max_radius)
            return error_at(error, room->name, line,
                            "speaker %u is more than %g m from the reference point; is the layout "
                            "in metres?",
                            i + 1, max_radius);
    return true;
}

bool room_build_geometry(Room *room, WfsError *error)
{
    const WfsLayoutApi *api = room->layout->info->api;
    WfsLayoutInfo info = {.size = sizeof info};
    WfsError cause = {"it gave no reason"};
    room->view.distance = room_distance;
    room->layout_object = api->open(&plugin_host, room->layout->values, &info, &cause);
    if (!room->layout_object || !copy_speakers(room, &info, &cause) ||
        !measure_array(room, &cause)) {
        const IniSection *section = ini_section(room->file, "layout");
        return error_at(error, room->name, section ? section->line : 0, "layout %s: %.900s",
                        room->layout->info->name, cause.message);
    }
    return place_reference(room, &info, error);
}
