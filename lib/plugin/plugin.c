#include "plugin/plugin.h"

#include "base/memory.h"
#include "base/process.h"
#include "text/words.h"

#include <wfs/engine.h>

#include <dlfcn.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The end of a struct's last ABI 1 field. */
#define SIZE_THROUGH(type, field) (offsetof(type, field) + sizeof(void *))

static const void *host_extension(const WfsHost *host, const char *name)
{
    (void)host;
    (void)name;
    return NULL;
}

const WfsHost plugin_host = {sizeof(WfsHost), WFS_ABI_VERSION, host_extension};

static const char *kind_name(uint32_t kind)
{
    return kind == WFS_PLUGIN_LAYOUT ? "layout" : "engine";
}

bool plugin_is_path(const char *name)
{
    const char *dot = strrchr(name, '.');
    return strchr(name, '/') || (dot && strcmp(dot, ".so") == 0);
}

static char *find_installed(uint32_t kind, const char *name, WfsError *error)
{
    char *root = process_path("../lib/wfscluster");
    char *pattern = string_format("%s/%ss/*.so", root, kind_name(kind));
    for (char *c = pattern; c < pattern + strlen(root); ++c)
        if (strchr("[]*\\", *c))
            *c = '?';
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);

    char *path = NULL;
    const char **names = memory_new(found.gl_pathc + 1, sizeof *names);
    for (size_t i = 0; i < found.gl_pathc && !path; ++i) {
        char *file = found.gl_pathv[i];
        file[strlen(file) - strlen(".so")] = '\0';
        names[i] = basename(file);
        if (strcasecmp(names[i], name) == 0)
            path = string_format("%s.so", file);
    }
    if (!path && found.gl_pathc)
        error_set(error, "there is no %s '%.80s'; %s", kind_name(kind), name,
                  text_hint(name, names).text);
    else if (!path)
        error_set(error, "no %s plugins are installed in %s", kind_name(kind), root);
    free(names);
    globfree(&found);
    free(pattern);
    free(root);
    return path;
}

bool plugin_is_installed(uint32_t kind, const char *name)
{
    WfsError ignored;
    char *path = find_installed(kind, name, &ignored);
    const bool found = path != NULL;
    free(path);
    return found;
}

static bool is_complete(const WfsPlugin *info)
{
    if (info->size < SIZE_THROUGH(WfsPlugin, extension) || !info->name || !info->api ||
        info->param_count > INI_MAX_KEYS || (info->param_count && !info->params))
        return false;
    for (uint32_t i = 0; i < info->param_count; ++i) {
        const WfsParam *param = &info->params[i];
        if (!param->name || param->type > WFS_PARAM_PATH ||
            (param->type == WFS_PARAM_CHOICE && !param->choices))
            return false;
    }
    if (info->kind == WFS_PLUGIN_LAYOUT) {
        const WfsLayoutApi *api = info->api;
        return api->size >= SIZE_THROUGH(WfsLayoutApi, distance) && api->open && api->close;
    }
    const WfsEngineApi *api = info->api;
    return api->size >= SIZE_THROUGH(WfsEngineApi, process) && api->open && api->close &&
           api->create && api->destroy && api->reset && api->process;
}

static bool open_library(Plugin *plugin, uint32_t kind, const char *path, WfsError *error)
{
    plugin->library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!plugin->library)
        return error_set(error, "cannot load the %s: %s", kind_name(kind), dlerror());
    const WfsPlugin *info = dlsym(plugin->library, "wfs_plugin");
    if (!info)
        return error_set(error, "%s is not a wfscluster plugin: it exports no wfs_plugin", path);
    if (info->abi != WFS_ABI_VERSION)
        return error_set(error,
                         "%s was built for plugin ABI %u, and this release has ABI %u; rebuild it "
                         "with this release's headers",
                         path, info->abi, WFS_ABI_VERSION);
    if (info->kind != kind)
        return error_set(error, "%s is no %s plugin", path, kind_name(kind));
    if (!is_complete(info))
        return error_set(error, "%s lacks a field or function that wfs/%s.h requires", path,
                         kind_name(kind));
    plugin->info = info;
    plugin->values = memory_new(info->param_count, sizeof *plugin->values);
    for (uint32_t i = 0; i < info->param_count; ++i)
        plugin->values[i] = (WfsValue){info->params[i].initial, string_copy("")};
    return true;
}

Plugin *plugin_load(uint32_t kind, const char *name, WfsError *error)
{
    /* dlopen() would look for a bare file name in the system's folders. */
    char *path = plugin_is_path(name) ? string_format("%s%s", strchr(name, '/') ? "" : "./", name)
                                      : find_installed(kind, name, error);
    Plugin *plugin = memory_new(1, sizeof *plugin);
    const bool loaded = path && open_library(plugin, kind, path, error);
    free(path);
    if (loaded)
        return plugin;
    plugin_free(plugin);
    return NULL;
}

void plugin_free(Plugin *plugin)
{
    if (!plugin)
        return;
    for (uint32_t i = 0; plugin->values && i < plugin->info->param_count; ++i)
        free((void *)plugin->values[i].text);
    free(plugin->values);
    if (plugin->library)
        dlclose(plugin->library);
    free(plugin);
}

static bool read_value(const WfsParam *param, const IniEntry *entry, WfsValue *value,
                       WfsError *error)
{
    free((void *)value->text);
    value->text = param->type == WFS_PARAM_PATH ? ini_path(entry) : string_copy(entry->value);
    uint32_t index = 0;
    bool on = false;
    switch (param->type) {
    case WFS_PARAM_NUMBER:
    case WFS_PARAM_INTEGER:
        if (!ini_number(entry, param->minimum, param->maximum, &value->number, error))
            return false;
        return param->type == WFS_PARAM_NUMBER || value->number == (double)(long)value->number ||
               error_at(error, entry->file, entry->line, "%s takes a whole number, not %s",
                        entry->key, entry->value);
    case WFS_PARAM_SWITCH:
        if (!ini_switch(entry, &on, error))
            return false;
        value->number = on;
        return true;
    case WFS_PARAM_CHOICE:
        if (!ini_choice(entry, param->choices, &index, error))
            return false;
        value->number = index;
        return true;
    default:
        return true;
    }
}

bool plugin_configure(Plugin *plugin, const IniSection *section, WfsError *error)
{
    const WfsPlugin *info = plugin->info;
    const char *keys[INI_MAX_KEYS + 1] = {NULL};
    for (uint32_t i = 0; i < info->param_count; ++i)
        keys[i] = info->params[i].name;
    if (!ini_check_keys(section, keys, error))
        return false;
    for (uint32_t i = 0; i < info->param_count; ++i) {
        const IniEntry *entry = ini_entry(section, keys[i]);
        if (entry && !read_value(&info->params[i], entry, &plugin->values[i], error))
            return false;
    }
    return true;
}

bool plugin_set(Plugin *plugin, const IniEntry *entry, WfsError *error)
{
    const IniSection section = {
        entry->file, entry->line,       (char *)kind_name(plugin->info->kind),
        (char *)"",  (IniEntry *)entry, 1};
    return plugin_configure(plugin, &section, error);
}
