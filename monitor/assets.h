/* The page's files, which are built into the program. */
#ifndef MONITOR_ASSETS_H
#define MONITOR_ASSETS_H

#include "http.h"

/* False if there is none at that path. */
bool assets_find(const char *path, Response *response);

#endif
