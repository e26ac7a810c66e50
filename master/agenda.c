#include "agenda.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static const char *keep_text(char **space, const char *text)
{
    const size_t size = strlen(text) + 1;
    *space += size;
    return memcpy(*space - size, text, size);
}

void agenda_add(Agenda *agenda, uint64_t time, const Sender *sender, const OscMessage *message)
{
    size_t size = strlen(message->address) + 1;
    for (size_t i = 0; i < message->count; ++i)
        size += message->arguments[i].type == 's' ? strlen(message->arguments[i].data) + 1 : 0;
    Appointment *item = memory_new(1, sizeof *item + size);
    *item = (Appointment){time, *sender, *message};
    char *space = item->text;
    item->message.address = keep_text(&space, message->address);
    for (size_t i = 0; i < message->count; ++i)
        if (message->arguments[i].type == 's')
            item->message.arguments[i].data = keep_text(&space, message->arguments[i].data);

    size_t place = 0;
    for (size_t end = agenda->count; place < end;) {
        const size_t middle = (place + end) / 2;
        if (agenda->items[middle]->time > time)
            place = middle + 1;
        else
            end = middle;
    }
    memmove(agenda->items + place + 1, agenda->items + place,
            (agenda->count++ - place) * sizeof(Appointment *));
    agenda->items[place] = item;
}

Appointment *agenda_take(Agenda *agenda, uint64_t end)
{
    return agenda->count && agenda->items[agenda->count - 1]->time < end
               ? agenda->items[--agenda->count]
               : NULL;
}

void agenda_clear(Agenda *agenda)
{
    while (agenda->count)
        free(agenda->items[--agenda->count]);
}
