/* Convolution by partitions of one size, overlap-save. It adds no latency to a block of that size,
   and every block costs the same.

   A filter and a signal's recent past are both rows of spectra. So one signal can feed many
   filters, and many products can share one transform back. Every `fft` here has twice the block's
   size. */
#ifndef DSP_PARTITIONS_H
#define DSP_PARTITIONS_H

#include "dsp/fft.h"

#include <stdbool.h>

/* A spectrum is `block` real parts and then as many imaginary ones. The first bin has no imaginary
   part, and the last bin's value stands in its place. */
typedef struct {
    size_t block, count;
    size_t newest; /* of a signal's, which form a ring */
    float *values;
} Spectra;

/* Zeroed, with room for a filter of `taps`. `block` is a multiple of 16. False if memory runs out.
 */
bool spectra_init(Spectra *spectra, size_t block, size_t taps);
void spectra_release(Spectra *spectra);

/* The rest is real-time safe. */
void spectra_clear(Spectra *spectra);
void spectra_set_filter(Spectra *filter, const Fft *fft, const float *taps, size_t count);
/* Takes the two blocks in the transform's `time`: the last one, and then the new one. */
void spectra_push(Spectra *signal, const Fft *fft);
/* Adds the products of the filter's partitions from `first` up to `end` to `sum`, which is one
 * spectrum. */
void spectra_multiply(const Spectra *signal, const Spectra *filter, size_t first, size_t end,
                      float *sum);
/* Returns the block, which lies in the transform. */
const float *spectra_finish(const Fft *fft, const float *sum);

#endif
