/* What all instances of the engine share. */
#ifndef WFS_DESIGN_H
#define WFS_DESIGN_H

#include "kernels.h"

#include "dsp/model.h"

typedef struct {
    Model model;
    const Kernels *kernels;
    float taps[IMAGE_KINDS][PREFILTER_MAX_TAPS];
    Farrow farrows[IMAGE_KINDS];
} Design;

#endif
