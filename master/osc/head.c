/* The addresses for the listener of the headphone preview: our own, and ADM-OSC's. */
#include "address.h"

#include "dsp/vector.h"

#include <math.h>

static const double heard_seconds = 2;

static WfsVector within(WfsVector vector, double most)
{
    return (WfsVector){clamp(vector.x, -most, most), clamp(vector.y, -most, most),
                       clamp(vector.z, -most, most)};
}

static WfsVector given(const Call *call)
{
    return (WfsVector){call->values[0], call->values[1], call->values[2]};
}

static bool set_position(const Call *call, WfsError *error)
{
    Head *head = stage_head(call->desk->stage);
    WfsVector offset = vector_subtract(given(call), call->desk->room->view.reference);
    offset.z = call->count == 3 ? offset.z : head->offset.z;
    if (!(vector_length(offset) <= HEAD_MAX_METRES))
        return error_set(error, "the listener must be within %g m of the reference point",
                         HEAD_MAX_METRES);
    if (call->commit)
        head->offset = offset;
    return true;
}

static bool tell_position(const Call *call, OscMessage *message)
{
    return tell_vector(message, vector_add(call->desk->room->view.reference,
                                           stage_head(call->desk->stage)->offset));
}

static bool set_azimuth(const Call *call, WfsError *error)
{
    if (!(fabs(call->values[0]) <= 1e9))
        return error_set(error, "%g is no azimuth", call->values[0]);
    if (call->commit)
        stage_head(call->desk->stage)->yaw = remainder(call->values[0], 360);
    return true;
}

static bool tell_azimuth(const Call *call, OscMessage *message)
{
    return tell_add(message, osc_float(stage_head(call->desk->stage)->yaw));
}

static bool keep(const Call *call, WfsError *error)
{
    (void)error;
    if (call->commit)
        call->desk->heard_until =
            call->time + (uint64_t)(heard_seconds * call->desk->room->view.sample_rate);
    return true;
}

static bool set_xyz(const Call *call, WfsError *error)
{
    if (call->commit)
        stage_head(call->desk->stage)->offset =
            within(vector_scale(within(given(call), 1), call->desk->room->dialects.adm_metres),
                   HEAD_MAX_METRES);
    return call_check_numbers(call, error);
}

static bool tell_xyz(const Call *call, OscMessage *message)
{
    return tell_vector(message, within(vector_scale(stage_head(call->desk->stage)->offset,
                                                    1 / call->desk->room->dialects.adm_metres),
                                       1));
}

static bool set_ypr(const Call *call, WfsError *error)
{
    Head *head = stage_head(call->desk->stage);
    const WfsVector angles = within(given(call), 180);
    if (call->commit)
        *head = (Head){head->offset, angles.x, angles.y, angles.z};
    return call_check_numbers(call, error);
}

static bool tell_ypr(const Call *call, OscMessage *message)
{
    const Head *head = stage_head(call->desk->stage);
    return tell_vector(message, (WfsVector){head->yaw, head->pitch, head->roll});
}

const Address head_addresses[] = {
    {"/wfs/listener/position", "x y [z]", "nn|n", set_position, tell_position,
     .flags = ADDRESS_EXACT},
    {"/wfs/listener/azimuth", "degrees", "n", set_azimuth, tell_azimuth, .flags = ADDRESS_EXACT},
    {"/wfs/listener/keep", "no arguments", "", keep, .flags = ADDRESS_EXACT},
    {"/adm/lis/xyz", "x y z", "nnn", set_xyz, .tell = tell_xyz},
    {"/adm/lis/ypr", "yaw pitch roll", "nnn", set_ypr, .tell = tell_ypr},
    {0},
};
