#include "room/parts.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    OSC_PORT = 4001,
    MASTER_PORT = 8190,
    MAX_PORT = 65535
};

static const char loopback[] = "127.0.0.1";

static bool read_address(const IniEntry *entry, Endpoint *endpoint, WfsError *error)
{
    const bool local = !entry || strcasecmp(entry->value, "localhost") == 0;
    struct in_addr address;
    if (inet_pton(AF_INET, local ? loopback : entry->value, &address) != 1 && entry)
        return error_at(error, entry->file, entry->line,
                        "%s takes an IPv4 address such as 127.0.0.1, not '%.60s'", entry->key,
                        entry->value);
    inet_ntop(AF_INET, &address, endpoint->address, sizeof endpoint->address);
    return true;
}

static bool read_endpoint(const Room *room, const IniSection *section, Endpoint *endpoint,
                          WfsError *error)
{
    const IniEntry *address = ini_entry(section, "address");
    if (!read_address(address, endpoint, error) ||
        !ini_integer(ini_entry(section, "port"), 1, MAX_PORT, &endpoint->port, error))
        return false;
    if (!address || strncmp(endpoint->address, "127.", 4) == 0 ||
        ini_entry(ini_section(room->file, "network"), "security"))
        return true;
    return error_at(error, room->name, address->line,
                    "off loopback, anyone on the network can read and forge the cluster's "
                    "messages; if you accept that, put 'security = none' in a [network] section");
}

static bool read_network(const Room *room, WfsError *error)
{
    static const char *const keys[] = {"security", NULL};
    static const char *const choices[] = {"none", NULL};
    const IniSection *section = ini_section(room->file, "network");
    uint32_t choice = 0;
    return ini_check_keys(section, keys, error) &&
           ini_choice(ini_entry(section, "security"), choices, &choice, error);
}

static bool read_master(Room *room, WfsError *error)
{
    static const char *const keys[] = {"address", "port",   "osc_address",   "osc_port",
                                       "update",  "offset", "shared_memory", NULL};
    const IniSection *section = ini_section(room->file, "master");
    RoomMaster *master = &room->master;
    master->endpoint.port = MASTER_PORT;
    master->osc.port = OSC_PORT;
    master->update = 256 * ((room->view.sample_rate + 47999) / 48000);
    const IniEntry *offset = ini_entry(section, "offset");
    if (offset && strcasecmp(offset->value, "auto") == 0)
        offset = NULL;
    if (!ini_check_keys(section, keys, error) ||
        !read_endpoint(room, section, &master->endpoint, error) ||
        !read_address(ini_entry(section, "osc_address"), &master->osc, error) ||
        !ini_integer(ini_entry(section, "osc_port"), 1, MAX_PORT, &master->osc.port, error) ||
        !ini_integer(ini_entry(section, "update"), ROOM_MIN_UPDATE, ROOM_MAX_UPDATE,
                     &master->update, error) ||
        !ini_integer(offset, 1, ROOM_MAX_OFFSET, &master->offset, error))
        return false;

    const IniEntry *memory = ini_entry(section, "shared_memory");
    if (!memory) {
        snprintf(master->shared_memory, sizeof master->shared_memory, "/wfscluster-%u",
                 master->osc.port);
        return true;
    }
    const char *name = memory->value + (memory->value[0] == '/');
    if (!*name || strchr(name, '/') || strlen(name) + 2 > sizeof master->shared_memory)
        return error_at(error, room->name, memory->line,
                        "shared_memory takes a name of up to %zu characters, with no / inside",
                        sizeof master->shared_memory - 2);
    snprintf(master->shared_memory, sizeof master->shared_memory, "/%s", name);
    return true;
}

static bool read_renderer(Room *room, const IniSection *section, WfsError *error)
{
    static const char *const keys[] = {"speakers", "threads", "address", "port", "playback", NULL};
    const RoomRenderer *found = room_renderer(room, section->name, error);
    if (!ini_check_keys(section, keys, error))
        return false;
    if (!found)
        return error_at(error, room->name, section->line,
                        "the layout has no renderer '%.60s'; to make one, list its 'speakers'",
                        section->name);
    RoomRenderer *renderer = &room->renderers[found - room->renderers];
    const IniEntry *playback = renderer->playback = ini_entry(section, "playback");
    if (playback && (!strchr(playback->value, ':') ||
                     !strchr("0123456789", playback->value[strlen(playback->value) - 1])))
        return error_at(error, room->name, playback->line,
                        "playback takes the JACK port for channel 1, such as system:playback_1");
    return ini_integer(ini_entry(section, "threads"), 1, ROOM_MAX_THREADS, &renderer->threads,
                       error) &&
           read_endpoint(room, section, &renderer->endpoint, error);
}

static bool same_endpoint(const Endpoint *a, const Endpoint *b)
{
    return a->port == b->port && strcmp(a->address, b->address) == 0;
}

static bool check_ports(const Room *room, WfsError *error)
{
    for (uint32_t i = 0; i < room->renderer_count; ++i) {
        const RoomRenderer *renderer = &room->renderers[i];
        bool taken = same_endpoint(&renderer->endpoint, &room->master.endpoint);
        for (uint32_t j = 0; j < i; ++j)
            taken = taken || same_endpoint(&renderer->endpoint, &room->renderers[j].endpoint);
        if (taken || renderer->endpoint.port > MAX_PORT)
            return error_at(error, room->name, 0,
                            "renderer %s cannot have port %u, which is %s; set its 'port'",
                            renderer->name, renderer->endpoint.port,
                            taken ? "another node's" : "too high");
    }
    return true;
}

bool room_read_nodes(Room *room, WfsError *error)
{
    static const char *const jack_keys[] = {"period", NULL};
    const IniSection *jack = ini_section(room->file, "jack");
    room->jack_period = 256;
    if (!read_network(room, error) || !read_master(room, error) ||
        !ini_check_keys(jack, jack_keys, error) ||
        !ini_integer(ini_entry(jack, "period"), 16, ROOM_MAX_PERIOD, &room->jack_period, error))
        return false;

    for (uint32_t i = 0; i < room->renderer_count; ++i) {
        RoomRenderer *renderer = &room->renderers[i];
        renderer->threads = 1;
        renderer->endpoint.port = room->master.endpoint.port + 1 + i;
        memcpy(renderer->endpoint.address, loopback, sizeof loopback);
    }
    for (size_t i = 0; room->file && i < room->file->section_count; ++i) {
        const IniSection *section = &room->file->sections[i];
        if (strcmp(section->kind, "renderer") == 0 && !read_renderer(room, section, error))
            return false;
    }
    return check_ports(room, error);
}
