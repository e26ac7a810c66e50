#include "setup.h"

#include "base/memory.h"
#include "dsp/vector.h"

#include <math.h>
#include <stdlib.h>

Setup *setup_new(const Room *room, const Tuning *tuning, const Part *parts, uint32_t part_count,
                 Ensemble *running, WfsError *error)
{
    const bool same = running && running->key == ensemble_key(room, tuning);
    Ensemble *ensemble = same ? running : ensemble_new(room, tuning, parts, part_count, error);
    if (!ensemble)
        return NULL;
    ensemble->users += same;
    const Acoustics *acoustics = &tuning->acoustics;
    const double echo =
        2 * vector_length(acoustics->box) / room->view.speed_of_sound * room->view.sample_rate;
    Setup *setup = memory_new(1, sizeof *setup);
    *setup = (Setup){.fingerprint = tuning_fingerprint(tuning, room),
                     .ensemble = ensemble,
                     .latency = tuning->latency,
                     .tail = tuning->tail + (uint32_t)fmax(echo, (double)acoustics->length),
                     .reverb = acoustics->gain,
                     .air = acoustics->air,
                     .acoustics = report_parameters(room->acoustics),
                     .limits = output_limits(room->ceiling_db, room->view.sample_rate)};
    for (uint32_t i = 0; !tuning->neutral && i < part_count; ++i)
        setup->chains[i] = chain_new(room, tuning, parts[i].speakers, parts[i].count);
    return setup;
}

void setup_free(Setup *setup)
{
    if (!setup)
        return;
    for (uint32_t i = 0; i < setup->ensemble->part_count; ++i)
        chain_free(setup->chains[i]);
    ensemble_release(setup->ensemble);
    cJSON_Delete(setup->acoustics);
    free(setup);
}
