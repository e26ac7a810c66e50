#include "writers.h"

static const double claim_seconds = 2;

void writers_note(Writers *writers, const Sender *sender, Topic topic, double now)
{
    const uint64_t before = writers->last[topic];
    writers->last[topic] = sender->id;
    if (topic != TOPIC_POSITION && topic != TOPIC_AZIMUTH)
        return;
    size_t own = 0;
    for (size_t i = 1; i < WRITERS_KEPT && writers->claims[own].sender.id != sender->id; ++i)
        if (writers->claims[i].sender.id == sender->id ||
            writers->claims[i].until < writers->claims[own].until)
            own = i;
    const bool returning =
        writers->claims[own].sender.id == sender->id && now < writers->claims[own].until;
    if (!returning)
        writers->claims[own].rival_until = 0;
    writers->claims[own].sender = *sender;
    writers->claims[own].until = now + claim_seconds;
    for (size_t i = 0; returning && i < WRITERS_KEPT; ++i)
        if (i != own && writers->claims[i].sender.id == before)
            writers->claims[own].rival_until = writers->claims[i].rival_until =
                writers->claims[i].until;
}

void writers_report(const Writers *writers, double now, cJSON *source)
{
    cJSON *names = cJSON_AddArrayToObject(source, "writers");
    unsigned rivals = 0;
    for (size_t i = 0; i < WRITERS_KEPT; ++i) {
        if (now < writers->claims[i].until)
            cJSON_AddItemToArray(names, cJSON_CreateString(writers->claims[i].sender.name));
        rivals += now < writers->claims[i].rival_until;
    }
    cJSON_AddBoolToObject(source, "conflict", rivals > 1);
}
