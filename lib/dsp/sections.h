/* Second-order filters for many channels at once. They are state-variable filters with trapezoidal
   integrators: the same responses as the bilinear biquads, but quiet in single precision at low
   frequencies. */
#ifndef DSP_SECTIONS_H
#define DSP_SECTIONS_H

#include <wfs/engine.h>

enum { SECTION_LANES = 16 };

typedef enum {
    SECTION_PEAK,
    SECTION_LOW_SHELF,
    SECTION_HIGH_SHELF,
    SECTION_LOW_PASS,
    SECTION_HIGH_PASS
} SectionKind;

typedef struct {
    SectionKind kind;
    double frequency, gain_db, q;
} Band;

/* One filter for each lane. It starts as zeros. */
typedef struct {
    float a[3][SECTION_LANES], mix[3][SECTION_LANES];
    float state[2][SECTION_LANES];
} Section;

void section_design(Section *section, unsigned lane, const Band *band, double sample_rate);
/* Real-time safe. Runs `channels` blocks, which lie one after another, through all the sections. */
void sections_run(Section *sections, unsigned count, float *blocks, unsigned channels);

#endif
