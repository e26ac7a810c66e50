#include "workshop.h"

#include "trial.h"

#include "base/memory.h"
#include "base/process.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static const double retry_seconds = 2; /* its files may be on their way */
static const double rest_seconds = 0.01;

/* One piece of work. It is the thread's while `busy` is set. */
typedef struct {
    Setup *waste; /* to free; or else it is to build: */
    Wish wish;
    uint32_t serial, fingerprint;
    bool strict; /* it must have that fingerprint */
    Ensemble *running;
    Setup *built;
    WfsError problem;
    bool differs; /* the problem is the fingerprint */
} Task;

struct Workshop {
    const Room *room;
    const RoomRenderer *part;
    Renderer *renderer;
    Changeover *changeover;
    pthread_t thread;
    atomic_bool busy, stopping;
    Task task;
    bool ordered; /* the task's result has not been taken */

    Setup *current, *staged;
    Setups told;
    bool lacking; /* the updates are for another setup: */
    uint32_t lacked_serial, lacked_fingerprint;
    struct {
        uint32_t serial;
        bool strict, differs;
        double time;
        WfsError problem;
    } failure;
};

static bool check_same_room(const Workshop *workshop, const Room *now, WfsError *error)
{
    const Room *was = workshop->room;
    bool same = room_layout_hash(now) == room_layout_hash(was) &&
                now->view.source_count == was->view.source_count &&
                now->view.sample_rate == was->view.sample_rate;
    for (uint32_t i = 0; same && i < was->view.speaker_count; ++i)
        same = now->speakers[i].channel == was->speakers[i].channel &&
               strcmp(now->speakers[i].renderer, was->speakers[i].renderer) == 0;
    return same || error_at(error, now->name, 0,
                            "the speakers, the sources or the sample rate have changed, and that "
                            "takes a restart of 'wfs up'");
}

static void build(const Workshop *workshop, Task *task)
{
    WfsError *error = &task->problem;
    const Ensemble *running = task->running;
    Room *room = room_open(workshop->room->name, &task->wish, error);
    Tuning *tuning = room && check_same_room(workshop, room, error)
                         ? tuning_open(room, &task->wish, error)
                         : NULL;
    task->differs = tuning && task->strict && tuning_fingerprint(tuning, room) != task->fingerprint;
    if (task->differs)
        error_set(error, "the master's engine or its settings differ from this node's, or its "
                         "corrections do; give both the same files, and run 'wfs reload'");
    /* An engine that this or another renderer plays already needs no trial. */
    const Room *old = running->design->room;
    const bool proven = task->strict || (room && room->engine->version == old->engine->version &&
                                         plugin_hash(room->engine) == plugin_hash(old->engine));
    if (tuning && !task->differs &&
        (proven || trial_pass(room, workshop->part, &task->wish, error)))
        task->built =
            setup_new(room, tuning, running->parts, running->part_count, task->running, error);
    if (task->built && task->built->ensemble != running) {
        task->built->ensemble->own_room = room;
        room = NULL;
    }
    if (task->built && !renderer_can_play(workshop->renderer, task->built, error)) {
        setup_free(task->built);
        task->built = NULL;
    }
    tuning_free(tuning);
    room_free(room);
}

static void *work(void *object)
{
    Workshop *workshop = object;
    process_block_signals();
    process_drop_priority();
    for (; !workshop->stopping; process_sleep(rest_seconds)) {
        if (!workshop->busy)
            continue;
        if (workshop->task.waste)
            setup_free(workshop->task.waste);
        else
            build(workshop, &workshop->task);
        workshop->busy = false;
    }
    return NULL;
}

Workshop *workshop_new(const Room *room, const RoomRenderer *part, Renderer *renderer,
                       WfsError *error)
{
    Workshop *workshop = memory_new(1, sizeof *workshop);
    workshop->room = room;
    workshop->part = part;
    workshop->renderer = renderer;
    workshop->changeover = renderer_changeover(renderer);
    workshop->current = workshop->changeover->current;
    workshop->told.wish.live = true;
    if (pthread_create(&workshop->thread, NULL, work, workshop) == 0)
        return workshop;
    error_set(error, "cannot start the thread that loads changes");
    free(workshop);
    return NULL;
}

void workshop_free(Workshop *workshop)
{
    if (!workshop)
        return;
    workshop->stopping = true;
    pthread_join(workshop->thread, NULL);
    if (workshop->busy)
        setup_free(workshop->task.waste);
    else if (workshop->ordered)
        setup_free(workshop->task.built);
    free(workshop);
}

void workshop_hear(Workshop *workshop, Packet setups)
{
    wire_read_setups(setups, &workshop->told);
}

static bool is_for(const Setup *setup, uint32_t serial, uint32_t fingerprint)
{
    return setup && setup->serial == serial && setup->fingerprint == fingerprint;
}

static bool has_failed(const Workshop *workshop, uint32_t serial, bool strict)
{
    return *workshop->failure.problem.message && workshop->failure.serial == serial &&
           workshop->failure.strict == strict;
}

bool workshop_accepts(Workshop *workshop, const Update *update, WfsError *error)
{
    const uint32_t serial = workshop->lacked_serial = update->setup;
    const uint32_t fingerprint = workshop->lacked_fingerprint = update->terms.engine_hash;
    workshop->lacking = !is_for(workshop->current, serial, fingerprint) &&
                        !is_for(workshop->staged, serial, fingerprint);
    return !workshop->lacking ||
           error_set(error, "%s",
                     has_failed(workshop, serial, true)
                         ? workshop->failure.problem.message
                         : "it is loading the engine and corrections that the room plays");
}

static void order(Workshop *workshop, const Task *task)
{
    workshop->task = *task;
    workshop->ordered = !task->waste;
    workshop->busy = true;
}

static void take_result(Workshop *workshop)
{
    const Task *task = &workshop->task;
    workshop->ordered = false;
    workshop->failure.problem.message[0] = '\0';
    if (task->built) {
        task->built->serial = task->serial;
        changeover_offer(workshop->changeover, workshop->staged = task->built);
        return;
    }
    workshop->failure.serial = task->serial;
    workshop->failure.strict = task->strict;
    workshop->failure.differs = task->differs;
    workshop->failure.time = process_seconds();
    workshop->failure.problem = task->problem;
}

static void choose_task(Workshop *workshop)
{
    const Setups *told = &workshop->told;
    const uint32_t proposed = told->proposed_serial;
    Ensemble *running = workshop->current->ensemble;
    if (proposed && proposed != workshop->current->serial) {
        if (!has_failed(workshop, proposed, false))
            order(workshop,
                  &(Task){.wish = told->proposed, .serial = proposed, .running = running});
    } else if (workshop->lacking && workshop->lacked_serial == told->serial &&
               (!has_failed(workshop, told->serial, true) ||
                process_seconds() > workshop->failure.time + retry_seconds)) {
        order(workshop, &(Task){.wish = told->wish,
                                .serial = told->serial,
                                .fingerprint = workshop->lacked_fingerprint,
                                .strict = true,
                                .running = running});
    }
}

void workshop_tend(Workshop *workshop)
{
    if (workshop->busy)
        return;
    if (workshop->ordered)
        take_result(workshop);
    const Setup *staged = workshop->staged;
    Setup *spent = changeover_take_spent(workshop->changeover);
    if (spent) {
        workshop->current = spent == workshop->current ? workshop->staged : workshop->current;
        workshop->staged = NULL;
        order(workshop, &(Task){.waste = spent});
    } else if (!staged) {
        choose_task(workshop);
    } else if (!is_for(staged, workshop->lacked_serial, workshop->lacked_fingerprint) &&
               staged->serial != workshop->told.proposed_serial &&
               (staged->serial != workshop->told.serial ||
                staged->serial == workshop->lacked_serial)) {
        changeover_withdraw(workshop->changeover);
    }
}

void workshop_report(const Workshop *workshop, cJSON *facts)
{
    const Design *design = workshop->current->ensemble->design;
    const uint32_t proposed = workshop->told.proposed_serial;
    cJSON_AddStringToObject(facts, "engine", design->room->engine->info->name);
    cJSON_AddStringToObject(facts, "kernel", design->info.kernel ? design->info.kernel : "");
    cJSON_AddItemToObject(facts, "parameters", report_parameters(design->room->engine));
    cJSON_AddItemToObject(facts, "acoustics", cJSON_Duplicate(workshop->current->acoustics, true));
    cJSON *disabled = cJSON_AddArrayToObject(facts, "disabled");
    for (uint32_t i = 0; i < workshop->part->speaker_count; ++i) {
        const uint32_t index = workshop->part->speakers[i];
        if (design->view.speakers[index].role != workshop->room->speakers[index].role)
            cJSON_AddItemToArray(disabled, cJSON_CreateNumber(index + 1));
    }
    cJSON *setup = cJSON_AddObjectToObject(facts, "setup");
    cJSON_AddNumberToObject(setup, "serial", workshop->current->serial);
    if (workshop->staged) {
        cJSON_AddNumberToObject(setup, "ready", workshop->staged->serial);
        cJSON_AddNumberToObject(setup, "fingerprint", workshop->staged->fingerprint);
    } else if (proposed && has_failed(workshop, proposed, false)) {
        cJSON_AddNumberToObject(setup, "refused", proposed);
        cJSON_AddStringToObject(setup, "problem", workshop->failure.problem.message);
    }
    cJSON_AddBoolToObject(setup, "differs",
                          workshop->lacking && workshop->failure.differs &&
                              has_failed(workshop, workshop->lacked_serial, true));
}
