#include "dsp/convolver.h"

#include "dsp/partitions.h"

#include <wfs/engine.h>

#include <stdlib.h>
#include <string.h>

enum { LEVELS = 3, GROWTH = 8 };

typedef struct {
    size_t block; /* 0 if the filters end before this level */
    Fft *fft;
    Spectra signal, filters[CONVOLVER_CHANNELS];
    float *input; /* the last partition, and the one being filled */
    float *sum;
    float *outputs; /* for each channel, two partitions: they play and are made by turns */
} Level;

struct Convolver {
    size_t now;
    Level levels[LEVELS];
};

/* For the taps from `first` up to `end`. */
static bool level_init(Level *level, size_t block, const float *taps, size_t length, size_t first,
                       size_t end)
{
    const size_t size = 2 * block * (2 + CONVOLVER_CHANNELS) * sizeof(float);
    *level = (Level){block, fft_new(2 * block), .input = aligned_alloc(64, size)};
    bool good = level->fft && level->input && spectra_init(&level->signal, block, end - first);
    for (size_t i = 0; good && i < CONVOLVER_CHANNELS; ++i)
        if ((good = spectra_init(&level->filters[i], block, end - first)))
            spectra_set_filter(&level->filters[i], level->fft, taps + i * length + first,
                               end - first);
    if (!good)
        return false;
    memset(level->input, 0, size);
    level->sum = level->input + 2 * block;
    level->outputs = level->sum + 2 * block;
    return true;
}

Convolver *convolver_new(const float *taps, size_t length)
{
    Convolver *convolver = calloc(1, sizeof *convolver);
    for (size_t i = 0, first = 0, block = WFS_BLOCK; convolver && first < length;
         ++i, block *= GROWTH) {
        const size_t next = 2 * block * GROWTH;
        const size_t end = i + 1 < LEVELS && next < length ? next : length;
        if (!level_init(&convolver->levels[i], block, taps, length, first, end)) {
            convolver_free(convolver);
            return NULL;
        }
        first = end;
    }
    return convolver;
}

void convolver_free(Convolver *convolver)
{
    for (size_t n = 0; convolver && n < LEVELS; ++n) {
        Level *level = &convolver->levels[n];
        fft_free(level->fft);
        spectra_release(&level->signal);
        for (size_t i = 0; i < CONVOLVER_CHANNELS; ++i)
            spectra_release(&level->filters[i]);
        free(level->input);
    }
    free(convolver);
}

static void take_input(Level *level)
{
    memcpy(level->fft->time, level->input, 2 * level->block * sizeof(float));
    memcpy(level->input, level->input + level->block, level->block * sizeof(float));
    spectra_push(&level->signal, level->fft);
}

/* Part `part` of `parts` of one channel's products. The last gives the partition. */
static void work(Level *level, size_t channel, size_t part, size_t parts, float *partition)
{
    const size_t count = level->signal.count;
    if (part == 0)
        memset(level->sum, 0, 2 * level->block * sizeof(float));
    spectra_multiply(&level->signal, &level->filters[channel], count * part / parts,
                     count * (part + 1) / parts, level->sum);
    if (part + 1 == parts)
        memcpy(partition, spectra_finish(level->fft, level->sum), level->block * sizeof(float));
}

static void run_later(Level *level, size_t now, const float *input, float *output)
{
    const size_t block = level->block;
    const size_t step = now % block / WFS_BLOCK;
    const size_t turn = now / block % 2;
    const size_t parts = (block / WFS_BLOCK - 1) / CONVOLVER_CHANNELS;
    if (step == 0)
        take_input(level);
    else if (step <= parts * CONVOLVER_CHANNELS)
        work(level, (step - 1) / parts, (step - 1) % parts, parts,
             level->outputs + (2 * ((step - 1) / parts) + 1 - turn) * block);
    memcpy(level->input + block + now % block, input, WFS_BLOCK * sizeof(float));
    for (size_t i = 0; i < CONVOLVER_CHANNELS; ++i)
        for (size_t n = 0; n < WFS_BLOCK; ++n)
            output[i * WFS_BLOCK + n] += level->outputs[(2 * i + turn) * block + now % block + n];
}

void convolver_run(Convolver *convolver, const float *input, float *output)
{
    Level *first = convolver->levels;
    memcpy(first->input + WFS_BLOCK, input, WFS_BLOCK * sizeof(float));
    take_input(first);
    for (size_t i = 0; i < CONVOLVER_CHANNELS; ++i)
        work(first, i, 0, 1, output + i * WFS_BLOCK);
    for (Level *level = first + 1; level < first + LEVELS && level->block; ++level)
        run_later(level, convolver->now, input, output);
    convolver->now += WFS_BLOCK;
}
