#include "refusals.h"

#include "base/process.h"
#include "text/words.h"

#include <stdio.h>

void refusals_add(Refusals *refusals, const char *sender, const WfsError *reason)
{
    const size_t slot = refusals->count++ % REFUSALS_KEPT;
    snprintf(refusals->latest[slot].sender, sizeof refusals->latest[slot].sender, "%s", sender);
    char *text = refusals->latest[slot].reason.message;
    refusals->latest[slot].reason = *reason;
    if (!text_is_utf8(text)) /* it quotes the packet, and JSON must be UTF-8 */
        for (char *c = text; *c; ++c)
            if ((unsigned char)*c > 0x7F)
                *c = '?';
    const double now = process_seconds();
    if (now >= refusals->logged + 1) {
        log_line("refused from %s: %s", sender, text);
        refusals->logged = now;
    }
}

void refusals_report(const Refusals *refusals, cJSON *facts)
{
    cJSON_AddNumberToObject(facts, "rejected", (double)refusals->count);
    cJSON *list = cJSON_AddArrayToObject(facts, "refusals");
    const uint64_t first = refusals->count > REFUSALS_KEPT ? refusals->count - REFUSALS_KEPT : 0;
    for (uint64_t number = first; number < refusals->count; ++number) {
        cJSON *item = cJSON_CreateObject();
        cJSON_AddNumberToObject(item, "number", (double)number + 1);
        cJSON_AddStringToObject(item, "sender", refusals->latest[number % REFUSALS_KEPT].sender);
        cJSON_AddStringToObject(item, "reason",
                                refusals->latest[number % REFUSALS_KEPT].reason.message);
        cJSON_AddItemToArray(list, item);
    }
}
