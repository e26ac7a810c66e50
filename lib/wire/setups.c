#include "wire/messages.h"

#include <stdlib.h>

static void add_values(cJSON *json, const char *name, const Values *values)
{
    cJSON *object = cJSON_AddObjectToObject(json, name);
    for (uint32_t i = 0; i < values->count; ++i)
        cJSON_AddStringToObject(object, values->items[i].name, values->items[i].text);
}

cJSON *wire_wish_json(const Wish *wish)
{
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "engine", wish->engine);
    add_values(json, "values", &wish->values);
    add_values(json, "acoustics", &wish->acoustics);
    cJSON *disabled = cJSON_AddArrayToObject(json, "disabled");
    for (int i = 0; i < WISH_MAX_SPEAKERS; ++i)
        if (wish->disabled[i])
            cJSON_AddItemToArray(disabled, cJSON_CreateNumber(i + 1));
    return json;
}

static char *wish_text(const Wish *wish)
{
    cJSON *json = wire_wish_json(wish);
    char *text = cJSON_PrintUnformatted(json);
    cJSON_Delete(json);
    return text;
}

void wire_send_setups(Link *link, const Setups *setups)
{
    char *wish = wish_text(&setups->wish);
    char *proposed = wish_text(&setups->proposed);
    if (wish && proposed)
        link_send(link, &(OscMessage){WIRE_SETUPS,
                                      5,
                                      {osc_integer(WIRE_VERSION), osc_integer(setups->serial),
                                       osc_string(wish), osc_integer(setups->proposed_serial),
                                       osc_string(proposed)}});
    free(wish);
    free(proposed);
}

static bool read_values(const cJSON *json, const char *name, Values *values, WfsError *error)
{
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, cJSON_GetObjectItemCaseSensitive(json, name))
    {
        if (!item->string || !cJSON_IsString(item) ||
            !values_set(values, item->string, item->valuestring, error))
            return false;
    }
    return true;
}

static bool read_wish(const char *text, Wish *wish, WfsError *error)
{
    cJSON *json = cJSON_Parse(text);
    const char *engine = report_text(json, "engine");
    *wish = (Wish){.live = true};
    bool good = cJSON_IsObject(json) && (!*engine || room_check_name(engine, error)) &&
                wish_set_engine(wish, engine, error) &&
                read_values(json, "values", &wish->values, error) &&
                read_values(json, "acoustics", &wish->acoustics, error);
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, cJSON_GetObjectItemCaseSensitive(json, "disabled"))
    {
        if ((good = good && item->valueint >= 1 && item->valueint <= WISH_MAX_SPEAKERS))
            wish->disabled[item->valueint - 1] = true;
    }
    cJSON_Delete(json);
    return good;
}

static bool read_message(void *context, const OscMessage *message, WfsError *error)
{
    const OscArgument *field = message->arguments;
    Setups read = {(uint32_t)(int32_t)field[1].number,
                   .proposed_serial = (uint32_t)(int32_t)field[3].number};
    if (!read_wish(field[2].data, &read.wish, error) ||
        !read_wish(field[4].data, &read.proposed, error))
        return false;
    *(Setups *)context = read;
    return true;
}

static bool check_message(void *context, const OscMessage *message, WfsError *error)
{
    return osc_starts_with(message, "iisis") && wire_check_version(message, "the master", error) &&
           read_message(context, message, error);
}

bool wire_read_setups(Packet packet, Setups *setups)
{
    WfsError ignored;
    return osc_read_one(packet, check_message, setups, &ignored);
}
