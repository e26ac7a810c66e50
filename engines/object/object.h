/* The engine's design. */
#ifndef ENGINES_OBJECT_OBJECT_H
#define ENGINES_OBJECT_OBJECT_H

#include "../bank/bank.h"
#include "mesh.h"

typedef struct {
    Bank bank;
    Mesh mesh;
    /* The triangles as they were read: the same surface as the refined ones, and fewer to try. */
    Triangle *shell;
    uint32_t shell_count;
    bool dipoles, shadows;
} Object;

/* radiation.c: the bank's `tailor`, and the bytes that it needs. */
void object_tailor(const Bank *bank, const Order *order);
size_t object_scratch(const Object *object);

#endif
