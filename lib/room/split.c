#include "room/parts.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char name_letters[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";

bool room_check_name(const char *name, WfsError *error)
{
    const size_t length = strlen(name);
    return (length && length <= ROOM_MAX_NAME && strspn(name, name_letters) == length &&
            *name != '-') ||
           error_set(error,
                     "a name is 1 to %d letters, digits, - or _, and does not start with -; "
                     "'%.60s' will not do",
                     ROOM_MAX_NAME, name);
}

static RoomRenderer *find_or_add(Room *room, const char *name, WfsError *error)
{
    for (uint32_t i = 0; i < room->renderer_count; ++i)
        if (strcasecmp(room->renderers[i].name, name) == 0)
            return &room->renderers[i];
    if (!room_check_name(name, error))
        return NULL;
    if (strcasecmp(name, "master") == 0) {
        error_set(error, "a renderer cannot be called 'master', which is the master's name");
        return NULL;
    }
    if (room->renderer_count == ROOM_MAX_RENDERERS) {
        error_set(error, "a room has %d renderers at most", ROOM_MAX_RENDERERS);
        return NULL;
    }
    RoomRenderer *renderer = &room->renderers[room->renderer_count];
    renderer->index = room->renderer_count++;
    memcpy(renderer->name, name, strlen(name) + 1);
    return renderer;
}

static bool keep_layout_split(Room *room, WfsError *error)
{
    for (uint32_t i = 0; i < room->view.speaker_count; ++i) {
        WfsSpeaker *speaker = &room->speakers[i];
        const RoomRenderer *owner =
            find_or_add(room, speaker->renderer ? speaker->renderer : "a", error);
        if (!owner)
            return false;
        speaker->renderer = owner->name;
        uint32_t highest = 0;
        for (const WfsSpeaker *other = room->speakers; other < speaker; ++other) {
            if (other->renderer != owner->name)
                continue;
            if (other->channel == speaker->channel)
                return error_set(error, "speakers %td and %u share channel %u of renderer %s",
                                 other - room->speakers + 1, i + 1, other->channel, owner->name);
            highest = other->channel > highest ? other->channel : highest;
        }
        if (speaker->channel == 0)
            speaker->channel = highest + 1;
        if (speaker->channel > ROOM_MAX_SPEAKERS)
            return error_set(error, "speaker %u is on a channel above %d", i + 1,
                             ROOM_MAX_SPEAKERS);
    }
    return true;
}

static bool read_speaker_number(const char **text, uint32_t *number)
{
    *text += strspn(*text, " \t");
    const size_t digits = strspn(*text, "0123456789");
    *number = (uint32_t)strtoul(*text, NULL, 10);
    *text += digits;
    *text += strspn(*text, " \t");
    return digits > 0 && digits < 9;
}

/* "7", "1-64" or "64-1", and the separator after it. The dash may be the typographic one. */
static bool read_range(const char **text, uint32_t *first, uint32_t *last)
{
    if (!read_speaker_number(text, first))
        return false;
    *last = *first;
    const size_t dash = strncmp(*text, "\xE2\x80\x93", 3) == 0 ? 3 : (size_t)(**text == '-');
    *text += dash;
    if (dash && !read_speaker_number(text, last))
        return false;
    *text += strspn(*text, ",; \t");
    return true;
}

/* `lines` says where each speaker got its renderer. */
static bool claim_speakers(Room *room, const IniSection *section, unsigned *lines, WfsError *error)
{
    const IniEntry *entry = ini_entry(section, "speakers");
    const RoomRenderer *owner = find_or_add(room, section->name, error);
    if (!owner)
        return error_at(error, room->name, section->line, "%s", error->message);
    if (!entry)
        return error_at(error, room->name, section->line,
                        "renderer %s needs 'speakers', since other renderers list theirs",
                        owner->name);
    uint32_t channel = 0;
    for (const char *text = entry->value; *text;) {
        uint32_t first = 0;
        uint32_t last = 0;
        if (!read_range(&text, &first, &last))
            return error_at(error, room->name, entry->line,
                            "renderer %s: speakers takes a list such as '1-32, 40', not '%.60s'",
                            owner->name, entry->value);
        for (uint32_t number = first;; number += first < last ? 1 : UINT32_MAX) {
            if (number < 1 || number > room->view.speaker_count)
                return error_at(error, room->name, entry->line,
                                "renderer %s: there is no speaker %u; the layout has 1 to %u",
                                owner->name, number, room->view.speaker_count);
            WfsSpeaker *speaker = &room->speakers[number - 1];
            if (lines[number - 1])
                return error_at(error, room->name, entry->line,
                                "renderer %s: speaker %u already belongs to renderer %s (line %u)",
                                owner->name, number, speaker->renderer, lines[number - 1]);
            lines[number - 1] = entry->line;
            speaker->renderer = owner->name;
            speaker->channel = ++channel;
            if (number == last)
                break;
        }
    }
    return true;
}

static bool read_split(Room *room, WfsError *error)
{
    unsigned lines[ROOM_MAX_SPEAKERS] = {0};
    unsigned last_line = 0;
    for (size_t i = 0; i < room->file->section_count; ++i) {
        const IniSection *section = &room->file->sections[i];
        if (strcmp(section->kind, "renderer") != 0)
            continue;
        if (!claim_speakers(room, section, lines, error))
            return false;
        last_line = section->line;
    }
    for (uint32_t i = 0; i < room->view.speaker_count; ++i)
        if (!lines[i])
            return error_at(error, room->name, last_line,
                            "speaker %u has no renderer; the 'speakers' lists must cover 1-%u",
                            i + 1, room->view.speaker_count);
    return true;
}

static bool file_has_split(const Ini *file)
{
    for (size_t i = 0; file && i < file->section_count; ++i)
        if (!strcmp(file->sections[i].kind, "renderer") &&
            ini_entry(&file->sections[i], "speakers"))
            return true;
    return false;
}

bool room_split(Room *room, WfsError *error)
{
    if (file_has_split(room->file)) {
        if (!read_split(room, error))
            return false;
    } else if (!keep_layout_split(room, error)) {
        return error_at(error, room->name, 0, "layout %s: %s", room->layout->info->name,
                        error->message);
    }
    for (uint32_t i = 0; i < room->renderer_count; ++i) {
        RoomRenderer *renderer = &room->renderers[i];
        renderer->speakers = memory_new(room->view.speaker_count, sizeof *renderer->speakers);
        for (uint32_t index = 0; index < room->view.speaker_count; ++index) {
            const WfsSpeaker *speaker = &room->speakers[index];
            if (speaker->renderer != renderer->name)
                continue;
            renderer->speakers[renderer->speaker_count++] = index;
            if (speaker->channel > renderer->channel_count)
                renderer->channel_count = speaker->channel;
        }
    }
    return true;
}
