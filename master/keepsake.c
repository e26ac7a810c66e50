#include "keepsake.h"

#include "base/memory.h"
#include "base/options.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Two memories follow it, written by turns. */
typedef struct {
    char kind[56]; /* the release and the sizes: another room's or build's memory is not used */
    uint64_t saves;
} Header;

struct Keepsake {
    Header *header; /* NULL if nothing is kept */
    size_t memory_size, size;
};

static Memory *memory_of(const Keepsake *keepsake, uint64_t save)
{
    return (void *)((char *)(keepsake->header + 1) + save % 2 * keepsake->memory_size);
}

Keepsake *keepsake_open(const Room *room, int file, WfsError *error)
{
    Keepsake *keepsake = memory_new(1, sizeof *keepsake);
    if (file < 0)
        return keepsake;
    keepsake->memory_size = sizeof(Memory) + stage_saved_size(room);
    keepsake->size = sizeof(Header) + 2 * keepsake->memory_size;
    void *mapped = MAP_FAILED;
    if (ftruncate(file, (off_t)keepsake->size) == 0)
        mapped = mmap(NULL, keepsake->size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (mapped == MAP_FAILED) {
        error_set(error, "cannot keep the scene in file descriptor %d: %s", file, strerror(errno));
        free(keepsake);
        return NULL;
    }
    keepsake->header = mapped;
    Header fresh = {.saves = 0};
    snprintf(fresh.kind, sizeof fresh.kind, VERSION " %zu %u", keepsake->size,
             room->view.sample_rate);
    if (memcmp(fresh.kind, keepsake->header->kind, sizeof fresh.kind) != 0)
        *keepsake->header = fresh;
    return keepsake;
}

void keepsake_close(Keepsake *keepsake)
{
    if (keepsake && keepsake->header)
        munmap(keepsake->header, keepsake->size);
    free(keepsake);
}

const Memory *keepsake_last(const Keepsake *keepsake)
{
    const Header *header = keepsake->header;
    return header && header->saves ? memory_of(keepsake, header->saves) : NULL;
}

void keepsake_save(Keepsake *keepsake, const Stage *stage, uint64_t time, const PathDelays *delays,
                   const Settled *settled)
{
    if (!keepsake->header)
        return;
    const uint64_t save = keepsake->header->saves + 1;
    Memory *memory = memory_of(keepsake, save);
    memory->time = time;
    memory->delays = *delays;
    memory->settled = *settled;
    stage_save(stage, memory->stage);
    __atomic_store_n(&keepsake->header->saves, save, __ATOMIC_RELEASE);
}
