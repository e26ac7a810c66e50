/* Real FFTs. Nothing else in the project calls FFTW.

   Plans are estimated and not measured, so that every machine makes the same one, and are out of
   place, so that running one allocates nothing. */
#ifndef DSP_FFT_H
#define DSP_FFT_H

#include <complex.h>
#include <stddef.h>

/* `time` has `size` samples, and `spectrum` size / 2 + 1 bins. */
typedef struct {
    size_t size;
    float *time;
    float complex *spectrum;
    void *plans[2];
} Fft;

/* Zeroed, or NULL if memory runs out. Any thread may make one. */
Fft *fft_new(size_t size);
void fft_free(Fft *fft);

/* Real-time safe. There and back multiplies by `size`, and the way back spoils the spectrum. */
void fft_forward(const Fft *fft);
void fft_backward(const Fft *fft);

/* The first power of two from `least` on. */
static inline size_t fft_size(size_t least)
{
    size_t size = 2;
    while (size < least)
        size *= 2;
    return size;
}

#endif
