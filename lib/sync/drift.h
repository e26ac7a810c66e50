/* Tells clock drift from a single slip, by how the tones slide against the count of samples. It
   sees both the whole-sample slips of an unlocked digital input and the creep of a resampler. */
#ifndef SYNC_DRIFT_H
#define SYNC_DRIFT_H

#include "sync/signal.h"

#include <stdbool.h>

/* It starts as zeros. */
typedef struct {
    double phases[SYNC_TONES]; /* as last measured, less what the count accounts for */
    double anchor;             /* the first tone's, at the last step */
    bool ahead;                /* that step's way */
    double total;              /* samples since the first of the run */
    unsigned steps;            /* of a sample or so, all the same way */
    uint64_t first, last;      /* the times of those */
} Drift;

/* `phases`, in cycles, are the tones' at sample `time`. */
void drift_measure(Drift *drift, const double *phases, uint64_t time);

/* How much faster the signal's clock is, in parts per million; 0 unless it keeps sliding. */
double drift_ppm(const Drift *drift, uint64_t time);

#endif
