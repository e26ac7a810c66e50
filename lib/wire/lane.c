#include "wire/lane.h"

void lane_init(Lane *lane, const char *name)
{
    *lane = (Lane){.name = name, .controls = {{.file = -1}, {.file = -1}}};
}

void lane_close(Lane *lane)
{
    wfs_control_close(&lane->controls[0]);
    wfs_control_close(&lane->controls[1]);
}

int lane_tend(Lane *lane)
{
    const unsigned opened = lane->opened;
    if (opened != lane->adopted)
        return 0;
    WfsControl *next = &lane->controls[(opened + 1) % 2];
    wfs_control_close(next); /* the last master's, which the audio thread has let go of */
    if (wfs_control_alive(&lane->controls[opened % 2]))
        return 0;
    const int problem = wfs_control_open(next, lane->name);
    lane->opened += !problem;
    return problem;
}

WfsControl *lane_offered(Lane *lane)
{
    return lane->adopted != lane->opened ? &lane->controls[lane->opened % 2] : NULL;
}

void lane_adopt(Lane *lane)
{
    ++lane->adopted;
}

WfsControl *lane_control(Lane *lane)
{
    return lane->adopted ? &lane->controls[lane->adopted % 2] : NULL;
}
