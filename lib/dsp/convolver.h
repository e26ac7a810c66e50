/* Convolves one signal with a few long filters, a block at a time, with no added latency.

   The partitions grow along the filter: 64, 512 and 4096 frames. Each size starts two of its own
   lengths in, so it has a whole partition's time for its work, and spreads that over its blocks. */
#ifndef DSP_CONVOLVER_H
#define DSP_CONVOLVER_H

#include <stddef.h>

enum { CONVOLVER_CHANNELS = 3 };

typedef struct Convolver Convolver;

/* `taps` has each channel's `length` in turn. NULL if memory runs out. */
Convolver *convolver_new(const float *taps, size_t length);
void convolver_free(Convolver *convolver);

/* Real-time safe. `output` gets a block for each channel in turn. */
void convolver_run(Convolver *convolver, const float *input, float *output);

#endif
