#include "chain.h"

#include "base/memory.h"
#include "dsp/clones.h"
#include "dsp/meter.h"
#include "dsp/partitions.h"
#include "dsp/sinc.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One speaker. The gain and the fraction of the delay are part of its taps, if it has any. */
typedef struct {
    float gain;
    uint32_t delay, mask, now;
    float *ring; /* twice over, so that any stretch is in one piece; NULL if nothing is delayed */
    bool fractional;
    float sinc[SINC_TAPS];  /* last first */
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

static void design_filter(Chain *chain, Strip *strip, const Trim *trim, const float *sinc,
                          size_t sinc_count)
{
    const size_t count = trim->filters->taps + sinc_count - 1;
    float *taps = memory_new(count, sizeof *taps);
    for (size_t j = 0; j < sinc_count; ++j)
        for (size_t n = 0; n < trim->filters->taps; ++n)
            taps[n + j] += strip->gain * sinc[j] * trim->taps[n];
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
    float sinc[SINC_TAPS] = {1};
    strip->gain = (float)trim->gain;
    strip->fractional = trim_is_fractional(trim);
    if (strip->fractional)
        sinc_taps(trim->delay - floor(trim->delay), sinc);
    const double whole =
        strip->fractional ? floor(trim->delay) - (SINC_REACH - 1) : round(trim->delay);
    strip->delay = (uint32_t)(whole + latency - (trim->filters ? trim->filters->latency : 0));
    for (int n = 0; n < SINC_TAPS; ++n)
        strip->sinc[n] = strip->gain * sinc[SINC_TAPS - 1 - n];
    if (trim->filters)
        design_filter(chain, strip, trim, sinc, strip->fractional ? SINC_TAPS : 1);
    if (strip->delay || strip->fractional || trim->filters) {
        strip->mask = (uint32_t)fft_size(strip->delay + 2 * WFS_BLOCK) - 1;
        strip->ring = memory_new(2 * ((size_t)strip->mask + 1), sizeof(float));
    }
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
        free(strip->ring);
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
        if (strip->ring)
            memset(strip->ring, 0, 2 * ((size_t)strip->mask + 1) * sizeof(float));
        if (strip->signal.values)
            spectra_clear(&strip->signal);
    }
}

/* `input` reaches back `count` - 1 frames. */
CLONED static void filter(const float *restrict taps, int count, const float *restrict input,
                          float *restrict output)
{
    float sums[WFS_BLOCK] = {0};
    for (int j = 0; j < count; ++j)
        for (int n = 0; n < WFS_BLOCK; ++n)
            sums[n] += taps[j] * input[n + j - (count - 1)];
    memcpy(output, sums, sizeof sums);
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
    if (!strip->ring) {
        for (int n = 0; n < WFS_BLOCK; ++n)
            block[n] *= strip->gain;
        return;
    }
    memcpy(strip->ring + strip->now, block, WFS_BLOCK * sizeof *block);
    memcpy(strip->ring + strip->now + strip->mask + 1, block, WFS_BLOCK * sizeof *block);
    const float *delayed = strip->ring + ((strip->now - strip->delay - WFS_BLOCK) & strip->mask);
    strip->now = (strip->now + WFS_BLOCK) & strip->mask;
    if (strip->filter.values)
        convolve(chain, strip, delayed, block);
    else if (strip->fractional)
        filter(strip->sinc, SINC_TAPS, delayed + WFS_BLOCK, block);
    else
        filter(&strip->gain, 1, delayed + WFS_BLOCK, block);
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
