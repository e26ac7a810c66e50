/* ADM-OSC 1.0. Its coordinates count from the room's reference point, in units of an object's dmax.
 */
#include "address.h"

#include "stage/ramp.h"
#include "text/words.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { X = 1, Y = 2, Z = 4, AZIMUTH = 8, ELEVATION = 16, DISTANCE = 32, COORDINATES = 6 };
enum { POLAR = AZIMUTH | ELEVATION | DISTANCE };
enum { WIDTH, NEAR, SCALE };

/* Coordinates that come this close together, each once, are one position. */
static const double together_seconds = 0.008;

static const double least[COORDINATES] = {-1, -1, -1, -180, -90, 0};
static const double most[COORDINATES] = {1, 1, 1, 180, 90, 1};

static StageNotes *notes_of(const Call *call)
{
    return stage_notes(call->desk->stage, call->source);
}

static double scale_of(const Call *call)
{
    return notes_of(call)->scale > 0 ? notes_of(call)->scale
                                     : call->desk->room->dialects.adm_metres;
}

/* Whether the source is where ADM-OSC last put it. */
static bool is_ours(const Call *call)
{
    return notes_of(call)->parts && vector_distance(notes_of(call)->placed, call_target(call)) == 0;
}

static void read_coordinates(const Call *call, double *values)
{
    const WfsVector at =
        vector_scale(vector_subtract(call_view(call).position, call->desk->room->view.reference),
                     1 / scale_of(call));
    const double flat = hypot(at.x, at.y);
    const double distance = vector_length(at);
    const double found[COORDINATES] = {at.x,
                                       at.y,
                                       at.z,
                                       flat > 1e-9 ? vector_azimuth(at) : notes_of(call)->azimuth,
                                       distance > 1e-9 ? atan2(at.z, flat) * 180 / M_PI
                                                       : notes_of(call)->elevation,
                                       distance};
    memcpy(values, found, sizeof found);
}

static bool place(const Call *call, WfsVector at, uint32_t parts, WfsError *error)
{
    const Room *room = call->desk->room;
    StageNotes *notes = notes_of(call);
    const WfsVector to = vector_add(room->view.reference, at);
    const WfsCommand command = {.time = call->time,
                                .source = call->source,
                                .kind = WFS_COMMAND_PLACE,
                                .value = {to.x, to.y, to.z}};
    if (!stage_check(call->desk->stage, &command, error))
        return false;
    if (!call->commit)
        return true;
    const bool completes =
        is_ours(call) && !(notes->parts & parts) &&
        (double)(call->time - notes->time) < together_seconds * room->view.sample_rate;
    if (completes)
        stage_amend(call->desk->stage, &command);
    else
        desk_apply(call->desk, call->sender, &command);
    notes->time = completes ? notes->time : call->time;
    notes->parts = parts | (completes ? notes->parts : 0);
    notes->placed = to;
    /* A plane wave comes from where its object is. */
    return call_view(call).type != WFS_SOURCE_PLANE || hypot(at.x, at.y) < 1e-9 ||
           call_command(call, WFS_COMMAND_AZIMUTH, (WfsVector){.x = vector_azimuth(at)}, 0, error);
}

static bool set_position(const Call *call, WfsError *error)
{
    const uint32_t parts = call->address->code;
    double values[COORDINATES];
    read_coordinates(call, values);
    for (size_t i = 0, given = 0; i < COORDINATES; ++i)
        if (parts >> i & 1)
            values[i] = clamp(call->values[given++], least[i], most[i]);
    WfsVector at = {values[0], values[1], values[2]};
    if (parts & POLAR) {
        const double elevation = values[4] * M_PI / 180;
        at = vector_scale(vector_from_azimuth(values[3]), values[5] * cos(elevation));
        at.z = values[5] * sin(elevation);
    }
    if (call->commit) {
        notes_of(call)->azimuth = values[3];
        notes_of(call)->elevation = values[4];
    }
    return call_check_numbers(call, error) &&
           place(call, vector_scale(at, scale_of(call)), parts, error);
}

static bool tell_position(const Call *call, OscMessage *message)
{
    double values[COORDINATES];
    read_coordinates(call, values);
    for (size_t i = 0; i < COORDINATES; ++i)
        if (call->address->code >> i & 1)
            tell_add(message, osc_float(clamp(values[i], least[i], most[i])));
    return true;
}

/* An object keeps its coordinates, and so moves. A source that something else placed stays. */
static bool set_scale(const Call *call, WfsError *error)
{
    const double scale = clamp(call->values[0], ROOM_MIN_ADM_METRES, ROOM_MAX_ADM_METRES);
    const double factor = scale / scale_of(call);
    const WfsVector at = vector_subtract(call_target(call), call->desk->room->view.reference);
    if (call->commit)
        notes_of(call)->scale = scale;
    return call_check_numbers(call, error) &&
           (factor == 1 || !is_ours(call) ||
            place(call, vector_scale(at, factor), 1 << COORDINATES, error));
}

static bool set_note(const Call *call, WfsError *error)
{
    if (call->commit && call->address->code == WIDTH)
        notes_of(call)->width = clamp(call->values[0], 0, 1);
    else if (call->commit)
        notes_of(call)->near = clamp(call->values[0], 0, 1) - 1;
    return call_check_numbers(call, error);
}

static bool tell_note(const Call *call, OscMessage *message)
{
    const StageNotes *notes = notes_of(call);
    const double numbers[] = {
        [WIDTH] = notes->width, [NEAR] = notes->near + 1, [SCALE] = scale_of(call)};
    return tell_add(message, osc_float(numbers[call->address->code]));
}

static bool set_gain(const Call *call, WfsError *error)
{
    const double decibels =
        fmin(gain_to_db(call->values[0]), call->desk->room->dialects.adm_max_gain_db);
    return call_check_numbers(call, error) &&
           call_command(call, WFS_COMMAND_GAIN, (WfsVector){.x = decibels}, 0, error);
}

static bool tell_gain(const Call *call, OscMessage *message)
{
    return tell_add(message, osc_float(gain_from_db(call_view(call).gain_db)));
}

static bool set_mute(const Call *call, WfsError *error)
{
    return call_check_numbers(call, error) &&
           call_command(call, WFS_COMMAND_MUTE, (WfsVector){.x = call->values[0] >= 0.5}, 0, error);
}

static bool tell_mute(const Call *call, OscMessage *message)
{
    return tell_add(message, osc_integer(call_view(call).mute));
}

/* The scene's label is kept as the master's name. */
static bool set_name(const Call *call, WfsError *error)
{
    char name[STAGE_NAME_SIZE];
    snprintf(name, sizeof name, "%.*s", (int)text_bytes_of(call->text, STAGE_MAX_NAME), call->text);
    Call cut = *call;
    cut.text = name;
    return call_name(&cut, error);
}

#define OBJECT "/adm/obj/#/"

const Address adm_addresses[] = {
    {OBJECT "azim", "degrees", "n", set_position, tell_position, .code = AZIMUTH},
    {OBJECT "elev", "degrees", "n", set_position, tell_position, .code = ELEVATION},
    {OBJECT "dist", "0 to 1", "n", set_position, tell_position, .code = DISTANCE},
    {OBJECT "aed", "azimuth elevation distance", "nnn", set_position, tell_position, .code = POLAR},
    {OBJECT "x", "-1 to 1", "n", set_position, tell_position, .code = X},
    {OBJECT "y", "-1 to 1", "n", set_position, tell_position, .code = Y},
    {OBJECT "z", "-1 to 1", "n", set_position, tell_position, .code = Z},
    {OBJECT "xy", "x y", "nn", set_position, tell_position, .code = X | Y},
    {OBJECT "xyz", "x y z", "nnn", set_position, tell_position, X | Y | Z, TOPIC_POSITION, 0},
    {OBJECT "gain", "a linear gain", "n", set_gain, tell_gain, .topic = TOPIC_GAIN},
    {OBJECT "w", "0 to 1", "n", set_note, tell_note, .code = WIDTH},
    {OBJECT "dref", "0 to 1", "n", set_note, tell_note, .code = NEAR},
    {OBJECT "dmax", "metres", "n", set_scale, tell_note, .code = SCALE},
    {OBJECT "mute", "0 or 1", "n", set_mute, tell_mute, .topic = TOPIC_MUTE},
    {OBJECT "name", "text", "s", set_name, tell_name, .topic = TOPIC_NAME},
    {"/adm/env/change", "text", "s", set_name, tell_name, .topic = TOPIC_NAME},
    {0},
};
