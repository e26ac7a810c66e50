/* Recovers timestamps from the sync signal. All but new and free are real-time safe.

   It locks once three windows of 1024 samples in a row decode to consistent timestamps, so within
   4096 samples. While locked it compares every 128 samples with the signal that it expects. */
#ifndef SYNC_DECODER_H
#define SYNC_DECODER_H

#include "sync/signal.h"

#include <stdbool.h>

typedef enum {
    SYNC_SILENT,
    SYNC_INVALID,  /* there is sound, but not the signal at this sample rate */
    SYNC_INVERTED, /* the signal, with its polarity reversed */
    SYNC_LOCKING,
    SYNC_LOCKED,
} SyncState;

typedef struct {
    SyncState state;
    bool known;      /* it has been locked at some time */
    uint32_t next;   /* the next sample's timestamp; counted on from the last lock if not locked */
    uint64_t unsure; /* samples since it was last locked */
    uint32_t losses; /* times that the lock was lost */
    uint32_t slips;  /* times that it locked again on other timestamps than it had counted on */
    /* Times that the signal went on at another timestamp, known within 256 samples. The audio that
       came with it has a break at the same place. A gap is no jump. */
    uint32_t jumps;
    double drift_ppm; /* see sync/drift.h */
} SyncStatus;

typedef struct SyncDecoder SyncDecoder;

SyncDecoder *sync_decoder_new(void);
void sync_decoder_free(SyncDecoder *decoder);

/* Takes any number of samples of any value, and returns the state after the last. */
const SyncStatus *sync_decode(SyncDecoder *decoder, const float *samples, size_t count);

#endif
