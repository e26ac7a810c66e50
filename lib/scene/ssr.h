/* The SoundScape Renderer's static scenes, as the sections and keys of one of ours. */
#ifndef SCENE_SSR_H
#define SCENE_SSR_H

#include "text/ini.h"

Ini *ssr_read_scene(const char *path, WfsError *error);

#endif
