#include "changes.h"

#include "base/process.h"

#include <stdlib.h>

/* In seconds. The notice covers an update's way, and a new setup's warming up. */
static const double patience = 60;
static const double notice = 0.3;
static const double landing = 3;

void changes_ask(Changes *changes)
{
    changes->asked = changes->busy = true;
    changes->problem.message[0] = '\0';
}

static const cJSON *setup_of(const cJSON *facts)
{
    return cJSON_GetObjectItemCaseSensitive(facts, "setup");
}

static void give_up(Changes *changes)
{
    log_line("nothing was changed: %s", changes->problem.message);
    changes->setups.proposed_serial = 0;
    changes->wanted = changes->settled.wish;
    changes->asked = false;
}

static void propose(Changes *changes, const Room *room, const cJSON *const *facts)
{
    bool any = false;
    for (uint32_t i = 0; i < room->renderer_count; ++i)
        any = (changes->pids[i] = report_number(facts[i], "pid")) != 0 || any;
    changes->asked = false;
    changes->setups.proposed = changes->wanted;
    changes->setups.proposed_serial = 1 + arc4random_uniform(INT32_MAX);
    changes->proposed_at = process_seconds();
    if (!any && !error_set(&changes->problem, "no renderer is running"))
        give_up(changes);
}

/* False if it has failed. Otherwise `ready` says whether all have answered. */
static bool count_votes(Changes *changes, const Room *room, const cJSON *const *facts, bool *ready,
                        uint32_t *fingerprint)
{
    const double serial = changes->setups.proposed_serial;
    const char *first = NULL;
    *ready = true;
    for (uint32_t i = 0; i < room->renderer_count; ++i) {
        const char *name = room->renderers[i].name;
        const cJSON *setup = setup_of(facts[i]);
        const double own = report_number(setup, "fingerprint");
        if (changes->pids[i] == 0)
            continue;
        if (report_number(facts[i], "pid") != changes->pids[i])
            return error_set(&changes->problem, "renderer %s ended while it loaded the change",
                             name);
        if (report_number(setup, "refused") == serial)
            return error_set(&changes->problem, "renderer %s: %.900s", name,
                             report_text(setup, "problem"));
        if (report_number(setup, "ready") != serial || !(own >= 0 && own <= UINT32_MAX)) {
            *ready = false;
            if (process_seconds() > changes->proposed_at + patience)
                return error_set(&changes->problem,
                                 "renderer %s has not loaded the change in %.0f s", name, patience);
        } else if (first && own != *fingerprint) {
            return error_set(&changes->problem,
                             "the files of renderers %s and %s differ; copy the room file, the "
                             "corrections and the filters to every machine",
                             first, name);
        } else {
            first = name;
            *fingerprint = (uint32_t)own;
        }
    }
    return true;
}

static void decide(Changes *changes, const Room *room, const cJSON *const *facts, uint64_t now)
{
    bool ready = false;
    uint32_t fingerprint = 0;
    if (!count_votes(changes, room, facts, &ready, &fingerprint)) {
        give_up(changes);
    } else if (ready) {
        const uint64_t time =
            now + room_planned_offset(room) + (uint64_t)(notice * room->view.sample_rate);
        changes->settled = (Settled){changes->setups.proposed_serial, fingerprint,
                                     time / WFS_BLOCK * WFS_BLOCK, changes->setups.proposed};
        changes->setups.proposed_serial = 0;
        changes->settled_at = process_seconds();
    }
}

void changes_tend(Changes *changes, const Room *room, const cJSON *const *facts, uint64_t now)
{
    if (changes->setups.proposed_serial)
        decide(changes, room, facts, now);
    bool landed = true;
    changes->playing = NULL;
    for (uint32_t i = 0; i < room->renderer_count; ++i) {
        const double pid = report_number(facts[i], "pid");
        const bool plays =
            pid != 0 && report_number(setup_of(facts[i]), "serial") == changes->settled.serial;
        landed = landed && (plays || pid == 0 || process_seconds() > changes->settled_at + landing);
        changes->playing = plays || (pid != 0 && !changes->playing) ? facts[i] : changes->playing;
        /* A renderer that starts after its files were edited must not stay muted for that. */
        if (report_number(setup_of(facts[i]), "differs") != 0 && changes->healed[i] != pid &&
            !changes->busy) {
            changes->healed[i] = pid;
            changes_ask(changes);
        }
    }
    if (changes->asked && landed && !changes->setups.proposed_serial)
        propose(changes, room, facts);
    changes->busy = changes->asked || changes->setups.proposed_serial || !landed;
    changes->setups.serial = changes->settled.serial;
    changes->setups.wish = changes->settled.wish;
}

void changes_stamp(const Changes *changes, uint64_t time, Update *update)
{
    const Settled *settled = &changes->settled;
    update->setup = settled->serial;
    update->setup_lead = settled->time > time ? (uint32_t)(settled->time - time) : 0;
    update->terms.engine_hash = settled->fingerprint;
}

void changes_report(const Changes *changes, cJSON *facts)
{
    cJSON *setup = wire_wish_json(&changes->settled.wish);
    cJSON_AddBoolToObject(setup, "busy", changes->busy);
    cJSON_AddStringToObject(setup, "problem", changes->problem.message);
    cJSON_AddItemToObject(facts, "setup", setup);
}
