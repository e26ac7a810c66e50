#include "changeover.h"

#include "dsp/vector.h"
#include "sync/signal.h"

#include <stdatomic.h>

enum { WARMING = 128 * WFS_BLOCK, FADE = 32 * WFS_BLOCK };

void changeover_offer(Changeover *changeover, Setup *setup)
{
    changeover->withdrawn = false;
    changeover->offered = setup;
}

void changeover_withdraw(Changeover *changeover)
{
    changeover->withdrawn = true;
}

Setup *changeover_take_spent(Changeover *changeover)
{
    return atomic_exchange(&changeover->spent, NULL);
}

bool changeover_settle(Changeover *changeover, bool audible)
{
    if (!changeover->next && atomic_load_explicit(&changeover->offered, memory_order_relaxed))
        changeover->next = atomic_exchange(&changeover->offered, NULL);
    Setup *next = changeover->next;
    const bool done = changeover->running && (changeover->countdown <= -FADE || !audible);
    if (!done && !(next && !changeover->running && changeover->withdrawn))
        return false;
    Setup *spent = done ? changeover->current : next;
    changeover->current = done ? next : changeover->current;
    changeover->next = NULL;
    changeover->running = false;
    changeover->spent = spent;
    return done;
}

/* One that hears of it too late still warms up, and is only out of step for a moment. */
void changeover_heed(Changeover *changeover, const Update *newest, uint32_t timestamp)
{
    const Setup *next = changeover->next;
    if (!next || changeover->running || newest->setup != next->serial ||
        newest->terms.engine_hash != next->fingerprint)
        return;
    const int32_t ahead = sync_difference(schedule_time(newest) + newest->setup_lead, timestamp);
    changeover->countdown = (ahead > WARMING ? ahead : WARMING) / WFS_BLOCK * WFS_BLOCK;
    changeover->running = true;
}

NextState changeover_step(Changeover *changeover, float fade[2])
{
    if (!changeover->running)
        return NEXT_RESTS;
    const int32_t countdown = changeover->countdown;
    changeover->countdown -= WFS_BLOCK;
    fade[0] = (float)smooth((double)-countdown / FADE);
    fade[1] = (float)smooth((double)-changeover->countdown / FADE);
    if (countdown > WARMING)
        return NEXT_RESTS;
    return countdown == WARMING ? NEXT_JOINS : NEXT_PLAYS;
}
