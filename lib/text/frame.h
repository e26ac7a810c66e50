/* Somebody else's axes, units and origin, and the way from them to ours. */
#ifndef TEXT_FRAME_H
#define TEXT_FRAME_H

#include "text/ini.h"

typedef struct {
    WfsVector x, y;  /* where their unit vectors point, at length 1 */
    double scale;    /* metres to their unit */
    WfsVector shift; /* where their origin lies */
} Frame;

#define FRAME_OURS ((Frame){{1, 0, 0}, {0, 1, 0}, 1, {0, 0, 0}})
#define FRAME_KEYS "axes", "turn", "scale", "shift"

/* Each key that the section has replaces that part of `frame`, but `turn` adds to the axes. */
bool frame_read(const IniSection *section, Frame *frame, WfsError *error);

WfsVector frame_direction(const Frame *frame, WfsVector theirs);
WfsVector frame_point(const Frame *frame, WfsVector theirs);
/* And back. */
WfsVector frame_their_direction(const Frame *frame, WfsVector ours);
WfsVector frame_their_point(const Frame *frame, WfsVector ours);

#endif
