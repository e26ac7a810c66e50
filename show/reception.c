#include "reception.h"

#include "base/memory.h"
#include "base/process.h"
#include "web/site.h"
#include "wire/messages.h"

#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#define PREFIX "/wfs/show/"

enum { ROUTES_VERSION = 1, MAX_PACKET = 4096, MOST_AT_ONCE = 64 };

SITE_FILES(PACKED);

struct Reception {
    const Room *room;
    Board *board;
    Bookmark *bookmark;
    Site site;
    Http *http;
    int socket;
    double complained;
    pthread_t thread;
    atomic_bool stopping;
    /* Of the packet in hand. */
    struct sockaddr_in sender;
    bool commit;
};

static Response get_state(void *context, const Request *request, const cJSON *body)
{
    (void)body;
    const Reception *reception = context;
    WfsError ignored;
    cJSON *json = board_json(reception->board);
    cJSON_AddNumberToObject(json, "version", ROUTES_VERSION);
    cJSON_AddBoolToObject(json, "locked",
                          !access_check_control(&reception->site.access, request, &ignored));
    return site_json(json);
}

static Response post_control(void *context, const Request *request, const cJSON *body)
{
    (void)request;
    const Reception *reception = context;
    const cJSON *value = cJSON_GetObjectItemCaseSensitive(body, "value");
    WfsError error;
    return board_command(reception->board, report_text(body, "command"),
                         cJSON_IsNumber(value) ? &value->valuedouble : NULL,
                         cJSON_GetStringValue(value), true, &error)
               ? site_json(cJSON_CreateObject())
               : site_failure(400, error.message);
}

static const Route routes[] = {
    {"GET", "/state", get_state}, {"POST", "/control", post_control}, {0}};

/* False if there is no such thing to ask. */
static bool answer(const Reception *reception, const char *address, const char *name)
{
    cJSON *json = board_json(reception->board);
    const cJSON *value = cJSON_GetObjectItemCaseSensitive(json, name);
    const bool known = cJSON_IsString(value) || cJSON_IsNumber(value);
    if (known && reception->commit) {
        const OscArgument number = strcmp(name, "item") == 0
                                       ? osc_integer((uint32_t)value->valueint)
                                       : osc_float(value->valuedouble);
        const Packet packet = osc_write(&(OscMessage){
            address, 1, {cJSON_IsString(value) ? osc_string(value->valuestring) : number}});
        sendto(reception->socket, packet.data, packet.size, 0,
               (const struct sockaddr *)&reception->sender, sizeof reception->sender);
        free(packet.data);
    }
    cJSON_Delete(json);
    return known;
}

static bool take_message(void *context, const OscMessage *message, double time, WfsError *error)
{
    (void)time;
    const Reception *reception = context;
    const OscArgument *argument = message->arguments;
    if (strncmp(message->address, PREFIX, strlen(PREFIX)) != 0 || message->count > 1)
        return error_set(error, "this port takes " PREFIX "COMMAND, with one argument at most");
    const char *name = message->address + strlen(PREFIX);
    return (!message->count && answer(reception, message->address, name)) ||
           board_command(reception->board, name,
                         message->count && osc_is_number(argument) ? &argument->number : NULL,
                         message->count && argument->type == 's' ? argument->data : NULL,
                         reception->commit, error);
}

/* A packet is obeyed whole or not at all. */
static bool take_packet(Reception *reception)
{
    _Alignas(8) char data[MAX_PACKET];
    socklen_t length = sizeof reception->sender;
    const ssize_t size = recvfrom(reception->socket, data, sizeof data, 0,
                                  (struct sockaddr *)&reception->sender, &length);
    if (size < 0)
        return false;
    WfsError error;
    bool good = room_allows_sender(reception->room, reception->sender.sin_addr, &error);
    for (int pass = 0; good && pass < 2; ++pass) {
        reception->commit = pass;
        good = osc_read((Packet){data, (size_t)size}, take_message, reception, &error);
    }
    if (!good && process_seconds() > reception->complained + 1) {
        log_line("refused OSC from %s: %s", inet_ntoa(reception->sender.sin_addr), error.message);
        reception->complained = process_seconds();
    }
    return true;
}

static void *serve(void *object)
{
    Reception *reception = object;
    process_block_signals();
    while (!reception->stopping) {
        struct pollfd files[] = {{http_file(reception->http), POLLIN, 0},
                                 {reception->socket, POLLIN, 0}};
        poll(files, COUNT_OF(files), (int)(1000 * http_patience(reception->http, 0.1)));
        http_serve(reception->http);
        for (int n = 0; n < MOST_AT_ONCE && take_packet(reception);)
            ++n;
        bookmark_keep(reception->bookmark, board_standing(reception->board), false);
    }
    return NULL;
}

static bool listen_for_osc(Reception *reception, WfsError *error)
{
    Endpoint endpoint = reception->room->master.osc;
    endpoint.port = reception->room->show.osc_port;
    const struct sockaddr_in address = endpoint_address(&endpoint);
    return bind(reception->socket, (const struct sockaddr *)&address, sizeof address) == 0 ||
           error_set(error,
                     "the show cannot listen for OSC on UDP %s:%u: %s; set 'osc_port' in [show]",
                     endpoint.address, endpoint.port, strerror(errno));
}

static void release(Reception *reception)
{
    http_close(reception->http);
    close(reception->socket);
    free(reception);
}

Reception *reception_open(const Room *room, const Access *access, Board *board, Bookmark *bookmark,
                          WfsError *error)
{
    Reception *reception = memory_new(1, sizeof *reception);
    Endpoint page = room->show.page.endpoint;
    *reception =
        (Reception){room,
                    board,
                    bookmark,
                    {*access, routes, site_files, reception, NULL},
                    .socket = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)};
    if ((reception->http = http_open("show", &page, site_answer, &reception->site, error)) &&
        listen_for_osc(reception, error) &&
        (pthread_create(&reception->thread, NULL, serve, reception) == 0 ||
         error_set(error, "cannot start the remote's thread")))
        return reception;
    release(reception);
    return NULL;
}

void reception_close(Reception *reception)
{
    if (!reception)
        return;
    reception->stopping = true;
    pthread_join(reception->thread, NULL);
    bookmark_keep(reception->bookmark, board_standing(reception->board), true);
    release(reception);
}
