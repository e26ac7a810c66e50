#include "assets.h"

#include "base/memory.h"

#include <string.h>

/* The Makefile packs monitor/page/ as a name, a zero, the text and a zero, for each file. */
extern const char assets_packed[] __attribute__((visibility("hidden")));
__asm__(".pushsection .rodata\n"
        "assets_packed: .incbin \"" ASSETS "\"\n"
        ".byte 0\n"
        ".popsection");

static const char *const types[][2] = {
    {".html", "text/html; charset=utf-8"},
    {".css", "text/css; charset=utf-8"},
    {".js", "text/javascript; charset=utf-8"},
    {".svg", "image/svg+xml"},
};

bool assets_find(const char *path, Response *response)
{
    const char *wanted = strcmp(path, "/") == 0 ? "/index.html" : path;
    for (const char *name = assets_packed; *name;) {
        const char *text = name + strlen(name) + 1;
        for (size_t i = 0; i < COUNT_OF(types) && strcmp(name, wanted) == 0; ++i) {
            if (strstr(name, types[i][0])) {
                *response = (Response){200, types[i][1], text, strlen(text), false};
                return true;
            }
        }
        name = text + strlen(text) + 1;
    }
    return false;
}
