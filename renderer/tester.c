#include "tester.h"

#include "dsp/vector.h"

#include <math.h>

static const double level = 0.1778; /* RMS */
static const double low_cut = 50;   /* hertz: array speakers are small */

/* All in seconds. */
static const double fade_in = 0.1;
static const double fade_out = 0.02;
static const double pulse = 0.5;
static const double pulse_period = 0.75;
static const double pulse_edge = 0.01;

static double pinken(TesterSection *sections, double value)
{
    for (TesterSection *at = sections; at < sections + TESTER_SECTIONS; ++at) {
        at->output = value - at->zero * at->input + at->pole * at->output;
        at->input = value;
        value = at->output;
    }
    return value;
}

/* Two sections cut the bass. In the others, poles and zeros take turns by octaves, which falls by
   3 dB an octave. */
Tester tester_new(uint32_t sample_rate)
{
    Tester tester = {.rate = sample_rate, .random = 1};
    const double angle = -2 * M_PI / sample_rate;
    for (int i = 0; i < TESTER_SECTIONS; ++i) {
        const double frequency = i < 2 ? low_cut : 14 * pow(4, i - 2);
        tester.sections[i].pole = exp(angle * frequency);
        tester.sections[i].zero = i < 2 ? 1 : exp(angle * 2 * frequency);
    }
    double energy = 0;
    for (uint32_t n = 0; n < sample_rate / 4; ++n)
        energy += pow(pinken(tester.sections, n == 0), 2);
    tester.noise_scale = level * sqrt(3 / energy); /* uniform noise has a mean square of 1/3 */
    return tester;
}

static double next_sample(Tester *tester)
{
    const double time = (double)tester->frames++ / tester->rate;
    if (tester->playing.kind == TEST_SINE)
        return level * M_SQRT2 * sin(2 * M_PI * fmod(time * (double)tester->playing.value, 1));
    tester->random = tester->random * 1664525U + 1013904223U;
    const double within = fmod(time, pulse_period);
    return tester->noise_scale * pinken(tester->sections, tester->random / 2147483648.0 - 1) *
           smooth(fmin(within, pulse - within) / pulse_edge);
}

uint32_t tester_step(Tester *tester, const SpeakerTest *wanted, const History *history,
                     int64_t first, float *samples)
{
    SpeakerTest *playing = &tester->playing;
    if (tester->fade == 0) {
        *playing = *wanted;
        tester->gain = (double)wanted->gain;
        tester->frames = 0;
    }
    if (playing->kind != TEST_NOISE && playing->kind != TEST_SINE && playing->kind != TEST_INPUT)
        return 0;

    const bool same = wanted->kind == playing->kind && wanted->speaker == playing->speaker &&
                      wanted->value == playing->value;
    const double seconds = WFS_BLOCK / tester->rate;
    const double from = tester->gain * smooth(tester->fade);
    tester->fade = clamp(tester->fade + (same ? seconds / fade_in : -seconds / fade_out), 0, 1);
    if (same)
        tester->gain = blend(tester->gain, (double)wanted->gain, seconds / fade_out);
    const double to = tester->gain * smooth(tester->fade);

    if (playing->kind == TEST_INPUT)
        history_read(history, (uint32_t)playing->value - 1, first, WFS_BLOCK, samples);
    for (int n = 0; n < WFS_BLOCK; ++n) {
        const double sample =
            playing->kind == TEST_INPUT ? (double)samples[n] : next_sample(tester);
        samples[n] = (float)(sample * blend(from, to, (double)n / WFS_BLOCK));
    }
    return playing->speaker;
}
