#include "room/wish.h"

#include "base/memory.h"
#include "text/words.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool wish_set_engine(Wish *wish, const char *engine, WfsError *error)
{
    if (strlen(engine) >= sizeof wish->engine)
        return error_set(error, "an engine's path has %zu bytes at most", sizeof wish->engine - 1);
    if (strcasecmp(wish->engine, engine) != 0)
        wish->value_count = 0;
    snprintf(wish->engine, sizeof wish->engine, "%s", engine);
    return true;
}

bool wish_set_value(Wish *wish, const char *name, const char *text, WfsError *error)
{
    uint32_t place = 0;
    while (place < wish->value_count && strcmp(wish->values[place].name, name) != 0)
        ++place;
    if (place == WISH_MAX_VALUES || strlen(name) >= sizeof wish->values->name ||
        strlen(text) >= sizeof wish->values->text || !text_is_utf8(name) || !text_is_utf8(text))
        return error_set(error, "up to %d parameters can be set, each to %zu bytes of UTF-8",
                         WISH_MAX_VALUES, sizeof wish->values->text - 1);
    snprintf(wish->values[place].name, sizeof wish->values->name, "%s", name);
    snprintf(wish->values[place].text, sizeof wish->values->text, "%s", text);
    wish->value_count += place == wish->value_count;
    return true;
}

/* A comma that no "name=" follows is part of a path or a number. */
static char *cut_part(char *text)
{
    for (char *comma = strchr(text, ','); comma; comma = strchr(comma + 1, ',')) {
        if (comma[1 + strcspn(comma + 1, ",=/")] == '=') {
            *comma = '\0';
            return comma + 1;
        }
    }
    return NULL;
}

bool wish_parse(Wish *wish, const char *text, WfsError *error)
{
    char *copy = string_copy(text ? text : "");
    bool good = true;
    for (char *part = copy, *next = NULL; good && part && *part; part = next) {
        next = cut_part(part);
        char *equals = part + strcspn(part, "=/");
        if (*equals == '=') {
            *equals = '\0';
            good = wish_set_value(wish, text_to_key(part), text_trim(equals + 1), error);
        } else {
            good = wish_set_engine(wish, part, error);
        }
    }
    free(copy);
    return good;
}
