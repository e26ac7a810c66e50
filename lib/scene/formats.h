/* The channel layouts of finished pieces, as virtual speakers. */
#ifndef SCENE_FORMATS_H
#define SCENE_FORMATS_H

#include "audio/sound.h"
#include "text/ini.h"

enum { FORMAT_MAX_CHANNELS = 64 };

typedef struct {
    double azimuth;
    bool effects; /* the low-frequency channel, which has no place */
    float mix[FORMAT_MAX_CHANNELS];
} VirtualSpeaker;

typedef struct {
    uint32_t count;
    VirtualSpeaker speakers[FORMAT_MAX_CHANNELS];
} Format;

#define FORMAT_KEYS "format", "azimuths", "speakers"

/* It starts as zeros. */
bool format_read(Format *format, const IniSection *section, SoundFacts file, WfsError *error);

#endif
