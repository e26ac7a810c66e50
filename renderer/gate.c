#include "gate.h"

#include "dsp/vector.h"

#include <wfs/engine.h>

/* All in seconds. */
static const double patience = 0.25;
static const double calm_needed = 0.1;
static const double fade_in = 0.05;
static const double fade_out = 0.005; /* over before a break in the input gets through the engine */
static const double forgiveness = 0.5; /* for each good second */

Gate gate_new(uint32_t sample_rate)
{
    return (Gate){.block_seconds = (double)WFS_BLOCK / sample_rate};
}

double gate_step(Gate *gate, bool troubled)
{
    const double step = gate->block_seconds;
    gate->calm = troubled ? 0 : gate->calm + step;
    gate->trouble = fmax(gate->trouble + (troubled ? step : -forgiveness * step), 0);
    if (gate->trouble > patience || !gate->open) {
        gate->open = !gate->open && gate->calm >= calm_needed;
        gate->trouble = 0;
    }
    gate->position = clamp(gate->position + (gate->open ? step / fade_in : -step / fade_out), 0, 1);
    return smooth(gate->position);
}

void gate_close(Gate *gate)
{
    gate->open = false;
    gate->calm = 0;
}
