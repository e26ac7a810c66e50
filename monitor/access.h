/* Who may read the room's state, and who may control it. */
#ifndef MONITOR_ACCESS_H
#define MONITOR_ACCESS_H

#include "http.h"
#include "room/room.h"

enum { ACCESS_MAX_TOKEN = 128 };

typedef struct {
    const char *hosts;
    bool view_only;
    char token[ACCESS_MAX_TOKEN + 1]; /* "" if control needs none */
} Access;

/* Where a token is needed, it reads it from the room's keys, and makes it the first time. */
bool access_init(Access *access, const Room *room, const RoomMonitor *settings, WfsError *error);

/* Refuses a request that another site's page made, or that asks for a host which is not this one,
   as it does when that site has pointed its own name here. */
bool access_check_origin(const Access *access, const Request *request, WfsError *error);

bool access_check_control(const Access *access, const Request *request, WfsError *error);

#endif
