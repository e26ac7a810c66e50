#include "core.h"

#include "liaison.h"
#include "pace.h"
#include "reckoner.h"

#include "base/memory.h"
#include "base/process.h"
#include "dsp/vector.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { POSITION, AZIMUTH, GAIN, REVERB, COURSES };

/* All in seconds. Repeating mends what UDP lost or someone else changed, and keeps up the claim. */
static const double repeat_seconds = 0.5;
static const double osc_spacing = 0.01;
/* A new number must stand for so long, or a knob on its way to 7 would move sources 1 to 6. */
static const double choosing_seconds = 0.4;

static const double max_metres = 2000;
static const double max_db = 60;
static const double max_reverb_db = 12;

typedef struct {
    const Model *model;
    double rate;
    Liaison *liaison;
    float *data[ROLES];
    double values[ROLES]; /* the last that were numbers */
    Pace pace;
    uint64_t frames; /* run so far */
    uint64_t time;   /* the master's, for this run */

    uint32_t source;
    uint64_t chosen; /* the frame from which it may be used */
    unsigned master;
    bool told; /* the master has had everything */
    bool plane;
    uint64_t repeated;
    Reckoner courses[COURSES];
} Core;

void *core_new(Variant variant, double sample_rate)
{
    Liaison *liaison = sample_rate >= 1 ? liaison_new(sample_rate) : NULL;
    if (!liaison)
        return NULL;
    Core *core = memory_new(1, sizeof *core);
    *core = (Core){.model = &models[variant], .rate = sample_rate, .liaison = liaison};
    for (int role = 0; role < ROLES; ++role)
        core->values[role] = (double)ports[role].initial;
    return core;
}

void core_free(void *instance)
{
    liaison_free(((Core *)instance)->liaison);
    free(instance);
}

void core_connect(void *instance, uint32_t port, void *data)
{
    Core *core = instance;
    if (port < core->model->port_count)
        core->data[core->model->roles[port]] = data;
}

void core_activate(void *instance)
{
    ((Core *)instance)->pace = (Pace){.live = false};
}

static void read_controls(Core *core)
{
    for (Role role = ROLE_SOURCE; role < ROLES; ++role)
        if (core->data[role] && role != ROLE_LINK && isfinite(*core->data[role]))
            core->values[role] = (double)*core->data[role];
    const uint32_t source =
        (uint32_t)clamp(round(core->values[ROLE_SOURCE]), 0, (double)ports[ROLE_SOURCE].most);
    if (source != core->source && core->frames)
        core->chosen = core->frames + (uint64_t)(choosing_seconds * core->rate);
    core->source = source;
}

static WfsVector position_of(const Core *core, WfsVector reference)
{
    const double *values = core->values;
    WfsVector at = {values[ROLE_X], values[ROLE_Y], 0};
    if (core->model == &models[VARIANT_POLAR])
        at = vector_add(reference, vector_scale(vector_from_azimuth(values[ROLE_AZIMUTH]),
                                                values[ROLE_DISTANCE]));
    return (WfsVector){clamp(at.x, -max_metres, max_metres), clamp(at.y, -max_metres, max_metres),
                       reference.z};
}

/* What finds no room is made up for in a later run. */
static void give(Core *core, uint32_t kind, WfsVector value, uint32_t duration)
{
    const WfsCommand command = {core->time, core->source, kind, duration,
                                .value = {value.x, value.y, value.z}};
    core->told = liaison_send(core->liaison, &command) && core->told;
}

/* `outright` leaves the master's smoothing out of it. */
static void send_leg(Core *core, int course, Leg leg, bool outright)
{
    if (course == POSITION) {
        give(core, leg.duration || outright ? WFS_COMMAND_MOVE : WFS_COMMAND_PLACE, leg.to,
             leg.duration);
    } else if (course == AZIMUTH) {
        give(core, WFS_COMMAND_AZIMUTH, leg.to, outright ? 1 : leg.duration);
    } else { /* a fade that stops must not be much too loud */
        leg.to.x = fmin(fmin(leg.to.x, core->courses[course].value.x + 1),
                        course == GAIN ? max_db : max_reverb_db);
        give(core, course == GAIN ? WFS_COMMAND_GAIN : WFS_COMMAND_REVERB, leg.to, leg.duration);
    }
}

static void tell(Core *core, const Contact *contact)
{
    static const double tolerances[COURSES] = {0.1, 3, 1, 1}; /* metres, degrees, dB, dB */
    const WfsVector values[COURSES] = {
        position_of(core, contact->reference),
        {.x = clamp(core->values[ROLE_AZIMUTH], -1e6, 1e6)},
        {.x = clamp(core->values[ROLE_GAIN], -150, max_db)},
        {.x = clamp(core->values[ROLE_REVERB], -150, max_reverb_db)}};
    const bool plane = core->values[ROLE_TYPE] >= 0.5;
    const bool afresh = !core->told || core->master != contact->master;
    const bool repeat = (double)(core->frames - core->repeated) >= repeat_seconds * core->rate;
    core->told = true;
    core->master = contact->master;
    core->repeated = afresh || repeat ? core->frames : core->repeated;
    if (afresh || repeat || plane != core->plane)
        give(core, WFS_COMMAND_TYPE, (WfsVector){.x = plane}, 0);
    core->plane = plane;
    for (int course = 0; course < COURSES; ++course) {
        const ReckonerLimits limits = {contact->now ? core->pace.period : 0,
                                       contact->now ? 16 : (uint32_t)(osc_spacing * core->rate),
                                       tolerances[course]};
        Reckoner *reckoner = &core->courses[course];
        Leg leg = {values[course], 0};
        if (afresh)
            *reckoner = (Reckoner){.value = values[course], .time = core->frames};
        const bool resting =
            (double)(core->frames - reckoner->time) > repeat_seconds / 2 * core->rate;
        if (reckoner_step(reckoner, &limits, values[course], core->frames, &leg))
            send_leg(core, course, leg, false);
        else if (afresh || (repeat && resting))
            send_leg(core, course, leg, true);
    }
}

void core_run(void *instance, uint32_t frames)
{
    Core *core = instance;
    float *const *data = core->data;
    if (data[ROLE_INPUT] && data[ROLE_OUTPUT] && data[ROLE_INPUT] != data[ROLE_OUTPUT])
        memmove(data[ROLE_OUTPUT], data[ROLE_INPUT], frames * sizeof(float));
    if (!frames)
        return;
    read_controls(core);
    const Contact contact = liaison_begin(core->liaison);
    Pace *pace = &core->pace;
    pace_follow_clock(pace, process_seconds(), frames / core->rate);
    core->time = contact.now ? pace_follow_master(pace, contact.now, frames) : 0;
    const bool linked = contact.state == LINK_MEMORY || contact.state == LINK_OSC;
    const bool sending = linked && pace->live && !contact.freewheeling &&
                         core->values[ROLE_FREEWHEEL] <= 0 && core->values[ROLE_SEND] > 0 &&
                         core->source && core->frames >= core->chosen;
    /* A host that was in step, and now runs past the end of JACK's period, has begun an export. */
    const bool ahead = contact.now && pace->period && core->time >= contact.now + pace->period;
    if (sending && !ahead)
        tell(core, &contact);
    core->told = core->told && sending;
    liaison_end(core->liaison);
    if (data[ROLE_LINK])
        *data[ROLE_LINK] = (float)(linked && !sending ? LINK_RESTING : contact.state);
    core->frames += frames;
}
