/* Files that are never seen half written. */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include "base/error.h"

#include <stdio.h>

/* Text in memory: print to `file`, and then save it. */
typedef struct {
    FILE *file;
    char *text;
    size_t size;
} Draft;

void draft_open(Draft *draft);
/* Ends the draft, and replaces the file in one step that survives a power cut. */
bool draft_save(Draft *draft, const char *target, WfsError *error);

/* With its parents. It is no error if it is there. */
bool folder_make(const char *path, WfsError *error);

#endif
