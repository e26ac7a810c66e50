/* Compiles a function for AVX2 too, and picks at load time. For plain loops that run for every
 * sample. */
#ifndef DSP_CLONES_H
#define DSP_CLONES_H

#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
#define CLONED __attribute__((target_clones("avx2", "default")))
#else
#define CLONED
#endif

#endif
