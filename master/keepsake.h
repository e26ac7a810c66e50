/* What a master leaves for the next, in a file that `wfs up` holds in memory. It is whole whenever
   the master dies. */
#ifndef MASTER_KEEPSAKE_H
#define MASTER_KEEPSAKE_H

#include "changes.h"
#include "returns.h"

#include "stage/stage.h"

typedef struct {
    uint64_t time;
    PathDelays delays;
    Settled settled;
    _Alignas(8) unsigned char stage[];
} Memory;

typedef struct Keepsake Keepsake;

/* `file` is a descriptor, or -1 to keep nothing. */
Keepsake *keepsake_open(const Room *room, int file, WfsError *error);
void keepsake_close(Keepsake *keepsake);

/* What was last saved, or NULL. Valid until the next save. */
const Memory *keepsake_last(const Keepsake *keepsake);

void keepsake_save(Keepsake *keepsake, const Stage *stage, uint64_t time, const PathDelays *delays,
                   const Settled *settled);

#endif
