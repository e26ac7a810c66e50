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

/* It starts as zeros. `values` begin with MODEL_PARAMS. Close its model either way. */
bool design_init(Design *design, const WfsRoom *room, const WfsValue *values, const char *kernel,
                 WfsEngineInfo *info, WfsError *error);

#endif
