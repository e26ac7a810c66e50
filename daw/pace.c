#include "pace.h"

#include "dsp/vector.h"

#include <math.h>

enum { PROOF = 3, MAX_PERIOD = 8192 }; /* cycles, frames */

/* In seconds. */
static const double most_lead = 0.1;
static const double trial = 0.15;

void pace_follow_clock(Pace *pace, double now, double seconds)
{
    /* A twentieth is forgiven, since the two clocks differ. */
    pace->lead = fmax(pace->lead + 0.95 * pace->audio - (now - pace->called), 0);
    pace->trial_audio += pace->audio;
    const bool racing = pace->lead > most_lead;
    const double tried = now - pace->trial_start;
    if (racing || tried >= trial) {
        pace->live = !racing && (pace->live || fabs(pace->trial_audio / tried - 1) < 0.25);
        pace->lead = fmin(pace->lead, most_lead);
        pace->trial_start = now;
        pace->trial_audio = 0;
    }
    pace->called = now;
    pace->audio = seconds;
}

uint64_t pace_follow_master(Pace *pace, uint64_t now, uint32_t frames)
{
    if (now != pace->cycle) {
        const bool match = now - pace->cycle == pace->offset && pace->offset <= MAX_PERIOD;
        pace->matches = match ? pace->matches + (pace->matches < PROOF) : 0;
        if (pace->matches == PROOF) {
            pace->period = (uint32_t)pace->offset;
            pace->live = true;
        }
        pace->cycle = now;
        pace->offset = 0;
    }
    pace->offset += frames;
    return now + pace->offset - frames;
}
