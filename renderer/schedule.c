#include "schedule.h"

#include "sync/signal.h"

#include <stdlib.h>

uint32_t schedule_time(const Update *update)
{
    return (update->stamp - update->offset) & SYNC_MASK;
}

/* The queue is in order of arrival. The last to arrive says which master's updates count. */
static const Update *last_of(const Queue *updates, size_t count)
{
    return count ? queue_peek(updates, count - 1) : NULL;
}

bool schedule_find(const Queue *updates, uint32_t time, Moment *moment)
{
    const size_t count = queue_count(updates);
    const Update *last = last_of(updates, count);
    int32_t behind = INT32_MAX;
    *moment = (Moment){.ahead = INT32_MAX, .newest = last};
    for (size_t i = 0; i < count; ++i) {
        const Update *update = queue_peek(updates, i);
        if (update->session != last->session)
            continue;
        const int32_t lead = sync_difference(schedule_time(update), time);
        if (lead < 0 && -lead < behind) {
            behind = -lead;
            moment->before = update;
        } else if (lead >= 0 && lead < moment->ahead) {
            moment->ahead = lead;
            moment->after = update;
        }
        if (sync_difference(schedule_time(update), schedule_time(moment->newest)) > 0)
            moment->newest = update;
    }
    if (!moment->before || !moment->after)
        return false;
    moment->progress = (double)behind / (behind + moment->ahead);
    moment->bridged = (uint32_t)(behind + moment->ahead) > moment->after->interval;
    return true;
}

void schedule_prune(Queue *updates, uint32_t time, int32_t horizon)
{
    Moment moment;
    schedule_find(updates, time, &moment);
    for (size_t count = queue_count(updates); count && moment.newest; --count) {
        const Update *oldest = queue_peek(updates, 0);
        const int32_t lead = sync_difference(schedule_time(oldest), time);
        if (oldest->session == last_of(updates, count)->session && abs(lead) <= horizon &&
            (lead >= 0 || oldest == moment.before))
            return;
        queue_pop(updates);
    }
}
