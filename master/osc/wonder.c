/* WONDER's source messages. Coordinates are in the frame that [wonder] gives. */
#include "address.h"

#include "dsp/vector.h"

#include <math.h>

static const Frame *frame_of(const Call *call)
{
    return &call->desk->room->dialects.wonder;
}

static bool set_active(const Call *call, WfsError *error)
{
    return call_command(call, WFS_COMMAND_MUTE, (WfsVector){.x = call->address->code}, 0, error);
}

static bool tell_active(const Call *call, OscMessage *message)
{
    (void)message;
    return call_view(call).mute == call->address->code;
}

/* The code is the number of coordinates. */
static bool set_position(const Call *call, WfsError *error)
{
    const double *values = call->values;
    const double seconds = values[call->address->code];
    WfsVector to = frame_point(frame_of(call), (WfsVector){values[0], values[1], values[2]});
    to.z = call->address->code == 3 ? to.z : call_target(call).z;
    return call_command(call, seconds == 0 ? WFS_COMMAND_PLACE : WFS_COMMAND_MOVE, to, seconds,
                        error);
}

static bool tell_position(const Call *call, OscMessage *message)
{
    const WfsVector at = frame_their_point(frame_of(call), call_view(call).position);
    return tell_add(message, osc_float(at.x)) && tell_add(message, osc_float(at.y));
}

static bool set_type(const Call *call, WfsError *error)
{
    return is_whole(call->values[0], 0, 1)
               ? call_command(call, WFS_COMMAND_TYPE, (WfsVector){.x = 1 - call->values[0]}, 0,
                              error)
               : error_set(error, "it takes %s", call->address->usage);
}

static bool tell_type(const Call *call, OscMessage *message)
{
    return tell_add(message, osc_integer(call_view(call).type == WFS_SOURCE_POINT));
}

/* Theirs is where the wave goes, and ours where it comes from. */
static bool set_angle(const Call *call, WfsError *error)
{
    const double angle = call->values[0] * M_PI / 180;
    const WfsVector from =
        frame_direction(frame_of(call), (WfsVector){-cos(angle), -sin(angle), 0});
    return call_command(call, WFS_COMMAND_AZIMUTH, (WfsVector){.x = vector_azimuth(from)},
                        call->values[1], error);
}

static bool tell_angle(const Call *call, OscMessage *message)
{
    const WfsVector from =
        frame_their_direction(frame_of(call), vector_from_azimuth(call_view(call).azimuth));
    return tell_add(message, osc_float(atan2(-from.y, -from.x) * 180 / M_PI));
}

static bool set_doppler(const Call *call, WfsError *error)
{
    return call_command(call, WFS_COMMAND_DOPPLER, (WfsVector){.x = call->values[0]}, 0, error);
}

static bool tell_doppler(const Call *call, OscMessage *message)
{
    return tell_add(message, osc_integer(call_view(call).doppler));
}

/* What only WONDER's own editor uses must not get a piece's bundle refused. */
static bool ignore(const Call *call, WfsError *error)
{
    (void)call, (void)error;
    return true;
}

#define SOURCE "/WONDER/source/"

// clang-format off
const Address wonder_addresses[] = {
    {SOURCE "activate", "id", "", set_active, tell_active, 0, TOPIC_MUTE, ADDRESS_ID},
    {SOURCE "deactivate", "id", "", set_active, tell_active, 1, TOPIC_MUTE, ADDRESS_ID},
    {SOURCE "position", "id x y [duration [seconds from now]]", "nn|nn", set_position,
     tell_position, 2, TOPIC_POSITION, ADDRESS_ID | ADDRESS_DELAY},
    {SOURCE "position3D", "id x y z [duration [seconds from now]]", "nnn|nn", set_position,
     .code = 3, .flags = ADDRESS_ID | ADDRESS_DELAY},
    {SOURCE "type", "id, and 0 for plane or 1 for point", "n", set_type, tell_type, 0, TOPIC_TYPE,
     ADDRESS_ID},
    {SOURCE "angle", "id degrees [duration]", "n|n", set_angle, tell_angle, 0, TOPIC_AZIMUTH,
     ADDRESS_ID},
    {SOURCE "dopplerEffect", "id, and 0 or 1", "n", set_doppler, tell_doppler, 0, TOPIC_DOPPLER,
     ADDRESS_ID},
    {SOURCE "name", "id text", "s", call_name, tell_name, 0, TOPIC_NAME, ADDRESS_ID},
    {SOURCE "color", "id red green blue", "nnn", ignore, .flags = ADDRESS_ID},
    {SOURCE "groupID", "id group", "n", ignore, .flags = ADDRESS_ID},
    {SOURCE "rotatingDirection", "id, and 0 or 1", "n", ignore, .flags = ADDRESS_ID},
    {SOURCE "scalingDirection", "id, and 0 or 1", "n", ignore, .flags = ADDRESS_ID},
    {0},
};
// clang-format on
