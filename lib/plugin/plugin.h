/* Finds, loads and checks a layout or engine plugin, and reads its parameters. */
#ifndef PLUGIN_PLUGIN_H
#define PLUGIN_PLUGIN_H

#include "text/ini.h"

typedef struct {
    const WfsPlugin *info; /* has the right ABI and kind, and every required function */
    WfsValue *values;      /* one for each of its parameters */
    void *library;
} Plugin;

extern const WfsHost plugin_host;

/* A name with a / or ending in .so is a path. Others are looked up in lib/wfscluster/layouts or
   lib/wfscluster/engines, beside the program's folder. Parameters get their defaults. */
Plugin *plugin_load(uint32_t kind, const char *name, WfsError *error);
void plugin_free(Plugin *plugin);

bool plugin_is_path(const char *name);
bool plugin_is_installed(uint32_t kind, const char *name);

/* Sets parameters from a room file's section, which may be NULL. */
bool plugin_configure(Plugin *plugin, const IniSection *section, WfsError *error);
/* Sets one. */
bool plugin_set(Plugin *plugin, const IniEntry *entry, WfsError *error);

#endif
