/* Finds, loads and checks a layout or engine plugin, and reads its parameters. */
#ifndef PLUGIN_PLUGIN_H
#define PLUGIN_PLUGIN_H

#include "text/ini.h"

typedef struct {
    const WfsPlugin *info; /* has the right ABI and kind, and every required function */
    WfsValue *values;      /* one for each of its parameters */
    uint32_t *digests;     /* for each that names a file, a hash of what that held */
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
/* For a table of parameters that is no library's. */
Plugin *plugin_builtin(const WfsPlugin *info);
void plugin_free(Plugin *plugin);

bool plugin_is_path(const char *name);
bool plugin_is_installed(uint32_t kind, const char *name);

/* Sets parameters from a room file's section, which may be NULL. */
bool plugin_configure(Plugin *plugin, const IniSection *section, WfsError *error);
/* Equal on machines that have the same plugin, parameters and files named by those. */
uint32_t plugin_hash(const Plugin *plugin);

/* The installed plugins' names, and then NULL. Release it with strings_free(). */
char **plugin_names(uint32_t kind);

/* The same for the libraries in any folder. */
char **plugin_names_in(const char *folder);
/* Its index among the parameters, or -1. */
int plugin_find(const Plugin *plugin, const char *name);

/* Sets one. */
bool plugin_set(Plugin *plugin, const IniEntry *entry, WfsError *error);

#endif
