#include "measure/session.h"

#include "audio/client.h"
#include "base/memory.h"
#include "base/process.h"
#include "dsp/vector.h"
#include "stage/ramp.h"
#include "wire/remote.h"
#include "wire/survey.h"

#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { TRIES = 3 };

/* In seconds. The first lets one test fade out and the next fade in, and the room's sound die down.
 */
static const double pause_seconds = 0.2;
static const double keep_seconds = 0.25;

typedef struct {
    const Room *room;
    Client *client;
    Remote master;
    Survey *survey;
    uint32_t owner;
    double latency; /* seconds, as the renderers have it */
    double kept;

    /* The audio thread has the last two, and the recording only while there is a sweep. */
    _Atomic(const Sweep *) sweep;
    _Atomic size_t frames;
    atomic_bool stopping;
    float gain;
    float *recording;
} Session;

static void process(void *context, const float *const *inputs, float *const *outputs,
                    uint32_t frames)
{
    Session *session = context;
    const Sweep *sweep = session->sweep;
    const size_t first = session->frames;
    const float step = session->stopping ? 0.002F : 0;
    for (size_t n = 0; n < frames; ++n) {
        session->gain = fmaxf(session->gain - step, 0);
        outputs[0][n] =
            sweep && first + n < sweep->length ? session->gain * sweep->samples[first + n] : 0;
        if (sweep && first + n < sweep->heard)
            session->recording[first + n] = isfinite(inputs[0][n]) ? inputs[0][n] : 1;
    }
    if (sweep && first + frames >= sweep->heard)
        session->sweep = NULL;
    if (sweep)
        session->frames = first + frames;
}

static bool say(Session *session, const char *address, size_t count, uint32_t speaker,
                WfsError *error)
{
    session->kept = process_seconds();
    return remote_control(
        &session->master,
        &(OscMessage){address,
                      count,
                      {osc_integer(session->owner), osc_integer(speaker + 1), osc_float(0),
                       osc_integer(session->room->view.source_count)}},
        error);
}

static bool check_running(Session *session, WfsError *error)
{
    const Room *room = session->room;
    for (uint32_t node = 0; node <= room->renderer_count; ++node) {
        const cJSON *facts = survey_facts(session->survey, node);
        if (!survey_is(session->survey, node, "running"))
            return error_set(error, "node %s is not running; see 'wfs status'",
                             room_node(room, node)->name);
        if (report_number(facts, "mute") != 0)
            return error_set(error, "the room is muted");
        session->latency =
            fmax(session->latency, report_number(facts, "latency") / room->view.sample_rate);
    }
    return true;
}

static bool check_quiet(Session *session, WfsError *error)
{
    const WfsRoom *view = &session->room->view;
    double *peaks = memory_new(view->speaker_count + view->source_count, sizeof *peaks);
    survey_peaks(session->survey, peaks);
    uint32_t source = 0;
    while (source < view->source_count && gain_to_db(peaks[view->speaker_count + source]) < -80)
        ++source;
    free(peaks);
    return source == view->source_count ||
           error_set(error,
                     "source %u is playing; stop or unpatch it, since the room must be silent",
                     source + 1);
}

static bool start(Session *session, const char *microphone, WfsError *error)
{
    const Room *room = session->room;
    for (const double end = process_seconds() + SURVEY_LOST_SECONDS; !check_running(session, error);
         survey_poll(session->survey, 0.01))
        if (process_seconds() > end)
            return false;
    char source[32];
    snprintf(source, sizeof source, CLIENT_HUB ":source_%u", room->view.source_count);
    return check_quiet(session, error) &&
           (session->client = client_open(room, &room->master.node, CLIENT_CALIBRATOR, error)) &&
           client_add_port(session->client, false, "microphone", 0, error) &&
           client_add_port(session->client, true, "sweep", 0, error) &&
           client_start(session->client, process, session, error) &&
           client_connect(session->client, microphone, CLIENT_CALIBRATOR ":microphone", error) &&
           client_connect(session->client, CLIENT_CALIBRATOR ":sweep", source, error);
}

/* One turn of a wait. */
static bool tend(Session *session, WfsError *error)
{
    survey_poll(session->survey, 0.003);
    if (process_stopping())
        return error_set(error, "stopped; nothing was changed");
    if (client_status(session->client).lost)
        return error_set(error, "the JACK server has gone");
    return check_running(session, error) && (process_seconds() < session->kept + keep_seconds ||
                                             say(session, "/wfs/test/keep", 1, 0, error));
}

/* Waits on JACK's clock. */
static bool choose(Session *session, uint32_t speaker, WfsError *error)
{
    bool good = say(session, "/wfs/test/input", 4, speaker, error);
    const ClientStatus jack = client_status(session->client);
    while (good && (double)(client_status(session->client).cycles - jack.cycles) * jack.period <
                       pause_seconds * session->room->view.sample_rate)
        good = tend(session, error);
    return good;
}

static double faults_so_far(const Session *session)
{
    const ClientStatus jack = client_status(session->client);
    double count = jack.skips + (session->room->master.node.jack.synchronous ? 0 : jack.xruns);
    for (uint32_t node = 1; node <= session->room->renderer_count; ++node)
        count += report_number(survey_facts(session->survey, node), "sync_slips") +
                 report_number(survey_facts(session->survey, node), "sync_losses");
    return count;
}

/* The test goes on to `next` as soon as the sweep has left the renderers. */
static bool play(Session *session, const Sweep *sweep, uint32_t next, WfsError *error)
{
    const double left = (double)sweep->length + session->latency * sweep->sample_rate;
    bool good = true;
    session->frames = 0;
    session->sweep = sweep;
    while (good && (double)session->frames < left)
        good = tend(session, error);
    good = good && choose(session, next, error);
    while (good && session->frames < sweep->heard)
        good = tend(session, error);
    return good;
}

static bool measure(Session *session, const Sweep *sweep, uint32_t speaker, uint32_t next,
                    Direct *direct, WfsError *error)
{
    for (int tries = 0; tries < TRIES; ++tries) {
        const double faults = faults_so_far(session);
        if ((tries && !choose(session, speaker, error)) || !play(session, sweep, next, error))
            return false;
        if (faults_so_far(session) != faults)
            continue;
        sweep_find_direct(sweep, session->recording, direct);
        return !direct->clipped ||
               error_set(error, "the microphone clips on speaker %u; lower its gain, or --level",
                         speaker + 1);
    }
    return error_set(error,
                     "JACK had dropouts in each of %d tries on speaker %u; use a longer period",
                     TRIES, speaker + 1);
}

static uint32_t next_audible(const Room *room, uint32_t index)
{
    while (index < room->view.speaker_count && room->speakers[index].role == WFS_SPEAKER_OFF)
        ++index;
    return index;
}

bool session_measure(const Room *room, Network *network, const SweepOptions *options,
                     void (*progress)(uint32_t done, uint32_t count, double seconds_left),
                     Direct *directs, WfsError *error)
{
    const WfsRoom *view = &room->view;
    Session session = {room,
                       NULL,
                       {network, &room->master.control, NULL},
                       survey_new(room, network),
                       1 + arc4random_uniform(1 << 24),
                       .gain = 1};
    Sweep *sweeps[2] = {NULL, NULL};
    bool good = start(&session, options->microphone, error);
    double radius = 0;
    for (uint32_t i = 0; i < view->speaker_count; ++i)
        radius = fmax(radius, vector_distance(view->speakers[i].position, view->reference));
    /* Through the sound card both ways, and across the room. */
    const double after = session.latency + pause_seconds + 2 * radius / view->speed_of_sound;
    for (int bass = 0; good && bass < 2; ++bass)
        sweeps[bass] = sweep_new(view->sample_rate, bass, options->seconds * (1 + bass),
                                 gain_from_db(options->level_db), after * (1 + 2 * bass));
    session.recording = good ? memory_new(sweeps[1]->heard, sizeof(float)) : NULL;
    good = good && choose(&session, next_audible(room, 0), error);
    for (uint32_t i = next_audible(room, 0), next = 0; good && i < view->speaker_count; i = next) {
        next = next_audible(room, i + 1);
        progress(i, view->speaker_count, (view->speaker_count - i) * (options->seconds + after));
        good = measure(&session, sweeps[room->speakers[i].role == WFS_SPEAKER_SUBWOOFER], i,
                       next < view->speaker_count ? next : i, &directs[i], error);
    }
    WfsError ignored;
    session.stopping = true;
    if (session.sweep) /* for it to fade */
        process_sleep(0.2);
    client_close(session.client);
    if (session.kept > 0)
        say(&session, "/wfs/test/stop", 1, 0, &ignored);
    remote_close(&session.master);
    survey_free(session.survey);
    sweep_free(sweeps[0]);
    sweep_free(sweeps[1]);
    free(session.recording);
    return good;
}
