/* Our own addresses for sources and the master. */
#include "address.h"

#include "dsp/vector.h"
#include "text/words.h"

#include <stdio.h>

/* One number, and perhaps a duration. */
static bool set_value(const Call *call, WfsError *error)
{
    return call_command(call, call->address->code, (WfsVector){.x = call->values[0]},
                        call->values[1], error);
}

static bool tell_value(const Call *call, OscMessage *message)
{
    const StageView view = call_view(call);
    switch (call->address->code) {
    case WFS_COMMAND_GAIN:
        return tell_add(message, osc_float(view.gain_db));
    case WFS_COMMAND_REVERB:
        return tell_add(message, osc_float(view.reverb_db));
    case WFS_COMMAND_AZIMUTH:
        return tell_add(message, osc_float(view.azimuth));
    case WFS_COMMAND_MUTE:
        return tell_add(message, osc_integer(view.mute));
    case WFS_COMMAND_SOLO:
        return tell_add(message, osc_integer(view.solo));
    case WFS_COMMAND_DOPPLER:
        return tell_add(message, osc_integer(view.doppler));
    default:
        return tell_add(message, osc_string(stage_type_names[view.type]));
    }
}

static bool set_type(const Call *call, WfsError *error)
{
    if (!call->text)
        return set_value(call, error);
    const int type = text_find(call->text, stage_type_names);
    if (type >= 0)
        return call_command(call, WFS_COMMAND_TYPE, (WfsVector){.x = type}, 0, error);
    return error_set(error, "it takes %s", call->address->usage);
}

/* Where no height is given, the source keeps the one that it has. */
static bool set_position(const Call *call, WfsError *error)
{
    const uint32_t kind = call->address->code;
    const double *values = call->values;
    const double z =
        kind == WFS_COMMAND_PLACE && call->count == 3 ? values[2] : call_target(call).z;
    return call_command(call, kind, (WfsVector){values[0], values[1], z},
                        kind == WFS_COMMAND_MOVE ? values[2] : 0, error);
}

/* A move and a travel answer as the position does, so that the answer can be sent back. */
static bool tell_position(const Call *call, OscMessage *message)
{
    static char address[32];
    snprintf(address, sizeof address, "/wfs/source/%u/position", call->source);
    message->address = address;
    return tell_vector(message, call_view(call).position);
}

static bool set_polar(const Call *call, WfsError *error)
{
    WfsVector to = vector_add(call->desk->room->view.reference,
                              vector_scale(vector_from_azimuth(call->values[0]), call->values[1]));
    to.z = call_target(call).z;
    return call_command(call, call->count == 3 ? WFS_COMMAND_MOVE : WFS_COMMAND_PLACE, to,
                        call->values[2], error);
}

static bool tell_polar(const Call *call, OscMessage *message)
{
    const WfsVector at =
        vector_flat(vector_subtract(call_view(call).position, call->desk->room->view.reference));
    return tell_add(message, osc_float(vector_azimuth(at))) &&
           tell_add(message, osc_float(vector_length(at)));
}

static bool tell_reference(const Call *call, OscMessage *message)
{
    return tell_vector(message, call->desk->room->view.reference);
}

#define SOURCE "/wfs/source/#/"

// clang-format off
const Address wfs_addresses[] = {
    {SOURCE "position", "x y [z]", "nn|n", set_position, tell_position, WFS_COMMAND_PLACE,
     TOPIC_POSITION, 0},
    {SOURCE "move", "x y seconds", "nnn", set_position, tell_position, .code = WFS_COMMAND_MOVE},
    {SOURCE "travel", "x y metres-per-second", "nnn", set_position, tell_position,
     .code = WFS_COMMAND_TRAVEL},
    {SOURCE "polar", "degrees metres [seconds]", "nn|n", set_polar, .tell = tell_polar},
    {SOURCE "gain", "dB [seconds]", "n|n", set_value, tell_value, WFS_COMMAND_GAIN, TOPIC_GAIN, 0},
    {SOURCE "reverb", "dB [seconds]", "n|n", set_value, tell_value, WFS_COMMAND_REVERB,
     TOPIC_REVERB, 0},
    {SOURCE "mute", "0 or 1", "n", set_value, tell_value, WFS_COMMAND_MUTE, TOPIC_MUTE, 0},
    {SOURCE "solo", "0 or 1", "n", set_value, tell_value, WFS_COMMAND_SOLO, TOPIC_SOLO, 0},
    {SOURCE "doppler", "0 or 1", "n", set_value, tell_value, WFS_COMMAND_DOPPLER, TOPIC_DOPPLER, 0},
    {SOURCE "type", "'point' or 'plane'", "a", set_type, tell_value, WFS_COMMAND_TYPE, TOPIC_TYPE,
     0},
    {SOURCE "azimuth", "degrees [seconds]", "n|n", set_value, tell_value, WFS_COMMAND_AZIMUTH,
     TOPIC_AZIMUTH, 0},
    {SOURCE "name", "text", "s", call_name, tell_name, .topic = TOPIC_NAME},
    {"/wfs/master/gain", "dB [seconds]", "n|n", set_value, tell_value, WFS_COMMAND_GAIN, TOPIC_GAIN,
     0},
    {"/wfs/master/mute", "0 or 1", "n", set_value, tell_value, WFS_COMMAND_MUTE, TOPIC_MUTE, 0},
    {"/wfs/room/reference", "no arguments", "", NULL, tell_reference, .flags = ADDRESS_EXACT},
    {0},
};
// clang-format on
