/* Finds, loads and checks a layout or engine plugin, and reads its parameters. */
#ifndef PLUGIN_PLUGIN_H
#define PLUGIN_PLUGIN_H

#include "text/ini.h"

typedef struct {
    const WfsPlugin *info; /* has the right ABI and kind, and every required function */
    WfsValue *values;      /* one for each of its parameters */
    void *library;
    char *path;
    int copy;         /* the memory that it was loaded from, or -1 */
    uint32_t version; /* a hash of its file's size and time */
} Plugin;

extern const WfsHost plugin_host;

/* A name with a / or ending in .so is a path. Others are looked up in lib/wfscluster/layouts or
   lib/wfscluster/engines, beside the program's folder. Parameters get their defaults. */
Plugin *plugin_load(uint32_t kind, const char *name, WfsError *error);
/* With `fresh` it loads a copy, since the loader would hand back a file that it has had before. */
Plugin *plugin_load_as(uint32_t kind, const char *name, bool fresh, WfsError *error);
void plugin_free(Plugin *plugin);

bool plugin_is_path(const char *name);
bool plugin_is_installed(uint32_t kind, const char *name);

/* Sets parameters from a room file's section, which may be NULL. */
bool plugin_configure(Plugin *plugin, const IniSection *section, WfsError *error);
/* A hash that changes when its file does, or one that a parameter names. */
uint32_t plugin_version(const Plugin *plugin);
/* The installed plugins' names, and then NULL. Release it with strings_free(). */
char **plugin_names(uint32_t kind);
/* Sets one. */
bool plugin_set(Plugin *plugin, const IniEntry *entry, WfsError *error);

#endif
