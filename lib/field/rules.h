/* The rules that every engine must keep, as checks. */
#ifndef FIELD_RULES_H
#define FIELD_RULES_H

#include "../../trap/trap.h"
#include "tuning/design.h"

/* `said` gets what was found, whether or not the rule holds. `trap` may be NULL. */
typedef struct {
    const char *name;
    bool (*check)(const Design *design, const Trap *trap, WfsError *said);
} Rule;

/* It ends with one that has no name. */
extern const Rule rules[];

#endif
