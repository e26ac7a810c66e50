/* The room from above. */
#ifndef PLOT_PLAN_H
#define PLOT_PLAN_H

#include "plot/plot.h"
#include "tuning/design.h"

/* Axes of equal scale round the speakers, with `margin` metres to spare, whose longer side has
   `size` pixels. Set `left` and `top` afterwards. */
Axes plan_axes(const WfsRoom *room, double margin, double size);

/* With numbers, normals, renderers, gaps and the reference point. */
bool plan_save(const Design *design, const char *path, WfsError *error);

#endif
