#include "routes.h"

#include "assets.h"
#include "base/memory.h"
#include "base/process.h"
#include "stage/stage.h"
#include "text/words.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { ROUTES_VERSION = 1 };

/* Takes over the JSON. */
static Response json_response(unsigned status, cJSON *json)
{
    char *text = cJSON_PrintUnformatted(json);
    cJSON_Delete(json);
    return (Response){text ? status : 500, "application/json", text, text ? strlen(text) : 0, true};
}

static Response failure(unsigned status, const char *message)
{
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "error", message);
    return json_response(status, json);
}

static Response outcome(bool good, const WfsError *error)
{
    return good ? json_response(200, cJSON_CreateObject()) : failure(409, error->message);
}

static void add_point(cJSON *object, const char *x, const char *y, WfsVector point)
{
    report_add(object, x, point.x, 4);
    report_add(object, y, point.y, 4);
}

static Response get_room(Monitor *monitor, const Request *request, const cJSON *body)
{
    (void)request, (void)body;
    const Room *room = monitor->room;
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "version", ROUTES_VERSION);
    cJSON_AddNumberToObject(json, "run", monitor->run);
    cJSON_AddStringToObject(json, "name", basename(room->name));
    cJSON_AddStringToObject(json, "engine", room->engine->info->name);
    cJSON_AddNumberToObject(json, "sample_rate", room->view.sample_rate);
    cJSON_AddNumberToObject(json, "source_count", room->view.source_count);
    cJSON_AddNumberToObject(json, "ceiling_db", room->ceiling_db);
    add_point(cJSON_AddObjectToObject(json, "reference"), "x", "y", room->view.reference);
    add_point(cJSON_AddObjectToObject(json, "home"), "x", "y", stage_home(room));
    cJSON *speakers = cJSON_AddArrayToObject(json, "speakers");
    for (uint32_t i = 0; i < room->view.speaker_count; ++i) {
        cJSON *speaker = cJSON_CreateObject();
        add_point(speaker, "x", "y", room->speakers[i].position);
        add_point(speaker, "nx", "ny", room->speakers[i].normal);
        report_add(speaker, "length", room->speakers[i].length, 4);
        cJSON_AddStringToObject(speaker, "renderer", room->speakers[i].renderer);
        cJSON_AddNumberToObject(speaker, "channel", room->speakers[i].channel);
        cJSON_AddItemToArray(speakers, speaker);
    }
    cJSON *ring = cJSON_AddArrayToObject(json, "ring");
    for (uint32_t i = 0; i < room->view.array_count; ++i)
        cJSON_AddItemToArray(ring, cJSON_CreateNumber(room->array[i] + 1));
    return json_response(200, json);
}

static Response get_state(Monitor *monitor, const Request *request, const cJSON *body)
{
    (void)body;
    WfsError ignored;
    const char *without = monitor->access.view_only ? "view" : "locked";
    cJSON *state = survey_json(monitor->survey);
    holds_annotate(monitor->holds, state);
    cJSON_AddNumberToObject(state, "run", monitor->run);
    cJSON_AddStringToObject(state, "access",
                            access_check_control(&monitor->access, request, &ignored) ? "control"
                                                                                      : without);
    cJSON_AddItemToObject(
        state, "events",
        journal_json(monitor->journal, strtoull(http_argument(request, "after"), NULL, 10)));
    return json_response(200, state);
}

static Response post_control(Monitor *monitor, const Request *request, const cJSON *body)
{
    (void)request;
    enum { MOST_TEXT = 512 }; /* bytes, well within what the master's port takes */
    OscMessage message = {.address = report_text(body, "address")};
    const cJSON *values = cJSON_GetObjectItemCaseSensitive(body, "values");
    size_t text = strlen(message.address);
    bool good = *message.address == '/' && cJSON_IsArray(values) &&
                cJSON_GetArraySize(values) <= OSC_MAX_ARGUMENTS;
    for (const cJSON *value = good ? values->child : NULL; good && value; value = value->next) {
        good = cJSON_IsString(value) || cJSON_IsNumber(value);
        text += cJSON_IsString(value) ? strlen(value->valuestring) : 0;
        message.arguments[message.count++] =
            cJSON_IsString(value) ? osc_string(value->valuestring) : osc_float(value->valuedouble);
    }
    if (!good || text > MOST_TEXT)
        return failure(400, "it takes an OSC 'address' and up to 12 'values', numbers or text, "
                            "with 512 bytes of text at most");
    if (survey_is(monitor->survey, 0, "lost"))
        return failure(503, "the master is not running");
    WfsError error;
    return outcome(remote_control(&monitor->master, &message, &error), &error);
}

static Response post_order(Monitor *monitor, const Request *request, const cJSON *body)
{
    static const char *const names[ORDERS] = {"start", "stop", "restart"};
    WfsError error;
    uint32_t number = 0;
    unsigned order = 0;
    while (order < ORDERS && strcmp(names[order], report_text(body, "order")) != 0)
        ++order;
    if (order == ORDERS)
        return failure(400, "an 'order' is start, stop or restart");
    if (!room_find_node(monitor->room, report_text(body, "node"), &number, &error))
        return failure(400, error.message);
    if (!survey_facts(monitor->survey, number)) /* waiting for it would hold up every page */
        return failure(503, "that machine does not answer; check that 'wfs up' runs there");

    Remote remote = {monitor->network, room_node(monitor->room, number), NULL};
    const bool good = remote_order(&remote, (Order)order, &error);
    if (good)
        journal_add(monitor->journal, EVENT_NOTE, remote.node->name, "told to %s by %s",
                    names[order], request->sender);
    remote_close(&remote);
    return outcome(good, &error);
}

static Response post_clear(Monitor *monitor, const Request *request, const cJSON *body)
{
    (void)request, (void)body;
    holds_clear(monitor->holds);
    return outcome(true, NULL);
}

static const struct {
    const char *method, *path;
    Response (*answer)(Monitor *monitor, const Request *request, const cJSON *body);
} routes[] = {
    {"GET", "/room", get_room},         {"GET", "/state", get_state},
    {"POST", "/control", post_control}, {"POST", "/order", post_order},
    {"POST", "/clear", post_clear},
};

static Response forbid(Monitor *monitor, const Request *request, const WfsError *why)
{
    if (process_seconds() >= monitor->complained + 1) {
        journal_add(monitor->journal, EVENT_WARNING, "monitor", "refused from %s: %.900s",
                    request->sender, why->message);
        monitor->complained = process_seconds();
    }
    return failure(403, why->message);
}

Response routes_answer(void *context, const Request *request)
{
    static const char json_type[] = "application/json";
    Monitor *monitor = context;
    const bool post = strcmp(request->method, "POST") == 0;
    const char *method = strcmp(request->method, "HEAD") == 0 ? "GET" : request->method;
    WfsError error;
    if (!access_check_origin(&monitor->access, request, &error) ||
        (post && !access_check_control(&monitor->access, request, &error)))
        return forbid(monitor, request, &error);
    /* No form can send this type, so even a browser that names no origin cannot be misled. */
    if (post &&
        strncasecmp(http_header(request, "Content-Type"), json_type, sizeof json_type - 1) != 0)
        return failure(415, "the Content-Type must be application/json");

    Response response;
    for (size_t i = 0; i < COUNT_OF(routes); ++i) {
        if (strcmp(routes[i].path, request->path) != 0)
            continue;
        if (strcmp(routes[i].method, method) != 0)
            return failure(405, post ? "use GET here" : "use POST here");
        cJSON *body = text_is_utf8(request->body) ? cJSON_Parse(request->body) : NULL;
        response = post && !cJSON_IsObject(body)
                       ? failure(400, "the body must be a JSON object, in UTF-8")
                       : routes[i].answer(monitor, request, body);
        cJSON_Delete(body);
        return response;
    }
    return strcmp(method, "GET") == 0 && assets_find(request->path, &response)
               ? response
               : failure(404, "there is no such route");
}
