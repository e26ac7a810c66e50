#include "chain.h"

#include "base/memory.h"
#include "dsp/delay.h"
#include "dsp/meter.h"
#include "dsp/partitions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One speaker. The gain and the fraction of the delay are part of its taps, if it has any. */
typedef struct {
    Delay delay;
    Spectra signal, filter; /* with no values unless there is a FIR */
    size_t quiet;           /* blocks of zeros in a row */
} Strip;

struct Chain {
    uint32_t count, section_count; /* speakers, and sections for each */
    Section *sections;             /* by group of speakers */
    Fft *fft;
    Strip strips[];
};

static void design_sections(Chain *chain, const Room *room, const Tuning *tuning, uint32_t index,
                            uint32_t place)
{
    Section *section = chain->sections + (size_t)(place / SECTION_LANES) * chain->section_count;
    const bool subwoofer = room->speakers[index].role == WFS_SPEAKER_SUBWOOFER;
    /* Twice Butterworth is Linkwitz-Riley. */
    const Band half = {subwoofer ? SECTION_LOW_PASS : SECTION_HIGH_PASS, tuning->crossover, 0,
                       M_SQRT1_2};
    for (uint32_t i = 0; i < chain->section_count; ++i)
        section_design(&section[i], place % SECTION_LANES,
                       i < tuning->band_count ? &tuning->bands[i] : &half, room->view.sample_rate);
}

static void design_filter(Chain *chain, Strip *strip, const Trim *trim)
{
    const size_t reach = (size_t)strip->delay.count - 1;
    const size_t count = trim->filters->taps + reach;
    float *taps = memory_new(count, sizeof *taps);
    for (size_t j = 0; j <= reach; ++j)
        for (size_t n = 0; n < trim->filters->taps; ++n)
            taps[n + j] += strip->delay.taps[reach - j] * trim->taps[n];
    if (!chain->fft)
        chain->fft = memory_required(fft_new((size_t)2 * WFS_BLOCK));
    memory_required(spectra_init(&strip->signal, WFS_BLOCK, count) &&
                            spectra_init(&strip->filter, WFS_BLOCK, count)
                        ? strip
                        : NULL);
    spectra_set_filter(&strip->filter, chain->fft, taps, count);
    free(taps);
}

static void design_strip(Chain *chain, Strip *strip, const Trim *trim, uint32_t latency)
{
    const double frames = trim->delay + latency - (trim->filters ? trim->filters->latency : 0);
    memory_required(delay_init(&strip->delay, frames, (float)trim->gain) ? strip : NULL);
    if (trim->filters)
        design_filter(chain, strip, trim);
}

Chain *chain_new(const Room *room, const Tuning *tuning, const uint32_t *speakers, uint32_t count)
{
    Chain *chain = memory_new(1, sizeof *chain + count * sizeof(Strip));
    chain->count = count;
    chain->section_count = tuning->band_count + (tuning->crossover > 0 ? 2 : 0);
    chain->sections =
        memory_new((size_t)(count + SECTION_LANES - 1) / SECTION_LANES * chain->section_count,
                   sizeof(Section));
    for (uint32_t i = 0; i < count; ++i) {
        design_sections(chain, room, tuning, speakers[i], i);
        design_strip(chain, &chain->strips[i], &tuning->trims[speakers[i]], tuning->latency);
    }
    return chain;
}

void chain_free(Chain *chain)
{
    if (!chain)
        return;
    for (Strip *strip = chain->strips; strip < chain->strips + chain->count; ++strip) {
        free(strip->delay.ring);
        spectra_release(&strip->signal);
        spectra_release(&strip->filter);
    }
    fft_free(chain->fft);
    free(chain->sections);
    free(chain);
}

void chain_reset(Chain *chain)
{
    for (size_t i = 0;
         i < (size_t)(chain->count + SECTION_LANES - 1) / SECTION_LANES * chain->section_count; ++i)
        memset(chain->sections[i].state, 0, sizeof chain->sections[i].state);
    for (Strip *strip = chain->strips; strip < chain->strips + chain->count; ++strip) {
        delay_clear(&strip->delay);
        if (strip->signal.values)
            spectra_clear(&strip->signal);
    }
}

static void convolve(const Chain *chain, Strip *strip, const float *two_blocks, float *block)
{
    _Alignas(64) float sum[2 * WFS_BLOCK] = {0};
    strip->quiet = peak_of(two_blocks, (size_t)2 * WFS_BLOCK) == 0 ? strip->quiet + 1 : 0;
    if (strip->quiet > strip->signal.count) {
        memset(block, 0, WFS_BLOCK * sizeof *block);
        return;
    }
    memcpy(chain->fft->time, two_blocks, sizeof sum);
    spectra_push(&strip->signal, chain->fft);
    spectra_multiply(&strip->signal, &strip->filter, 0, strip->filter.count, sum);
    memcpy(block, spectra_finish(chain->fft, sum), WFS_BLOCK * sizeof *block);
}

static void run_strip(const Chain *chain, Strip *strip, float *block)
{
    if (strip->filter.values)
        convolve(chain, strip, delay_shift(&strip->delay, block) - WFS_BLOCK, block);
    else
        delay_run(&strip->delay, block);
}

void chain_run(Chain *chain, float *blocks)
{
    for (uint32_t first = 0; chain->section_count && first < chain->count; first += SECTION_LANES) {
        const uint32_t left = chain->count - first;
        sections_run(chain->sections + (size_t)(first / SECTION_LANES) * chain->section_count,
                     chain->section_count, blocks + (size_t)first * WFS_BLOCK,
                     left < SECTION_LANES ? left : SECTION_LANES);
    }
    for (size_t i = 0; i < chain->count; ++i)
        run_strip(chain, &chain->strips[i], blocks + i * WFS_BLOCK);
}
