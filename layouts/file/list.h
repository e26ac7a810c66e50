/* The speakers that have been read, and the readers of each format. docs/import.md has the formats.
 */
#ifndef LAYOUTS_FILE_LIST_H
#define LAYOUTS_FILE_LIST_H

#include "text/xml.h"

#include <wfs/layout.h>

enum { LIST_MOST = 4096 };

typedef struct {
    uint32_t count;
    WfsSpeaker speakers[LIST_MOST];
    WfsSpeakerNote notes[LIST_MOST];
    uint32_t order[LIST_MOST];
    bool unturned; /* the file gives no normals */
    char **texts;  /* that the speakers and notes point to */
    size_t text_count;
} List;

/* A copy that lasts as long as the list. */
const char *list_keep(List *list, const char *text);
/* `file` is from list_keep(). */
bool list_add(List *list, const WfsSpeaker *speaker, const char *file, unsigned line,
              WfsError *error);

/* table.c: SFS Toolbox CSV, and spreadsheets. */
bool read_table(List *list, const char *path, WfsError *error);
/* ssr.c */
bool read_ssr(List *list, const Xml *root, WfsError *error);
/* wonder.c. `renderer` is from list_keep(), or NULL. */
bool read_wonder(List *list, const Xml *root, const char *renderer, WfsError *error);
bool read_wonder_tree(List *list, const char *folder, WfsError *error);

typedef enum { CLOSING_AUTO, CLOSING_YES, CLOSING_NO } Closing;

/* outline.c: finds the walking order, and normals if there are none. Returns whether it is closed.
 */
bool trace_outline(List *list, Closing closing);

#endif
