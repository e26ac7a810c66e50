#include "wire/survey.h"

#include "base/memory.h"
#include "base/process.h"
#include "stage/ramp.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct Survey {
    const Room *room;
    uint32_t first, count;
    Link *links[ROOM_MAX_NODES];
    Report reports[ROOM_MAX_NODES];
    double heard[ROOM_MAX_NODES];
};

Survey *survey_new(const Room *room, Network *network)
{
    return survey_new_from(room, network, 0);
}

Survey *survey_new_from(const Room *room, Network *network, uint32_t first)
{
    Survey *survey = memory_new(1, sizeof *survey);
    survey->room = room;
    survey->count = room->renderer_count + 1;
    survey->first = first;
    for (uint32_t i = first; i < survey->count; ++i)
        survey->links[i] = link_subscribe(network, room_node(room, i), WIRE_REPORT);
    return survey;
}

void survey_free(Survey *survey)
{
    for (uint32_t i = 0; survey && i < survey->count; ++i) {
        link_close(survey->links[i]);
        report_clear(&survey->reports[i]);
    }
    free(survey);
}

void survey_poll(Survey *survey, double seconds)
{
    survey_poll_with(survey, -1, seconds);
}

void survey_poll_with(Survey *survey, int file, double seconds)
{
    enum { MOST_AT_ONCE = 1024 };
    link_wait(survey->links + survey->first, survey->count - survey->first, &file, file >= 0,
              seconds);
    const double now = process_seconds();
    for (uint32_t i = survey->first; i < survey->count; ++i) {
        Packet packet;
        for (int n = 0; n < MOST_AT_ONCE && link_receive(survey->links[i], &packet); ++n)
            if (wire_read_report(packet, &survey->reports[i]))
                survey->heard[i] = now;
        if (now > survey->heard[i] + SURVEY_LOST_SECONDS)
            report_clear(&survey->reports[i]);
    }
}

const cJSON *survey_facts(const Survey *survey, uint32_t node)
{
    return survey->reports[node].facts;
}

bool survey_is(const Survey *survey, uint32_t node, const char *state)
{
    const cJSON *facts = survey->reports[node].facts;
    return strcmp(facts ? report_text(facts, "state") : "lost", state) == 0;
}

static cJSON *node_json(const Survey *survey, uint32_t node)
{
    if (survey->reports[node].facts)
        return cJSON_Duplicate(survey->reports[node].facts, true);
    return report_lost(survey->room, node, "it does not answer; check its machine and the network");
}

void survey_peaks(const Survey *survey, double *peaks)
{
    const WfsRoom *view = &survey->room->view;
    double *inputs = peaks + view->speaker_count;
    memset(peaks, 0, (view->speaker_count + view->source_count) * sizeof *peaks);
    for (uint32_t node = 1; node < survey->count; ++node) {
        const RoomRenderer *renderer = &survey->room->renderers[node - 1];
        const Report *report = &survey->reports[node];
        if (report->peak_count != renderer->speaker_count + view->source_count)
            continue;
        for (uint32_t i = 0; i < renderer->speaker_count; ++i)
            peaks[renderer->speakers[i]] = (double)report->peaks[i];
        for (uint32_t i = 0; i < view->source_count; ++i)
            inputs[i] = fmax(inputs[i], (double)report->peaks[renderer->speaker_count + i]);
    }
}

cJSON *survey_json(const Survey *survey)
{
    const WfsRoom *view = &survey->room->view;
    double *peaks = memory_new(view->speaker_count + view->source_count, sizeof *peaks);
    survey_peaks(survey, peaks);

    cJSON *all = cJSON_CreateObject();
    cJSON *master = node_json(survey, 0);
    cJSON *sources = cJSON_DetachItemFromObject(master, "sources");
    cJSON_AddItemToObject(all, "master", master);
    cJSON *renderers = cJSON_AddArrayToObject(all, "renderers");
    for (uint32_t node = 1; node < survey->count; ++node)
        cJSON_AddItemToArray(renderers, node_json(survey, node));
    cJSON_AddItemToObject(all, "sources", sources ? sources : cJSON_CreateArray());
    cJSON *source = sources ? sources->child : NULL;
    for (uint32_t i = 0; source && i < view->source_count; ++i, source = source->next)
        report_add(source, "peak_db", gain_to_db(peaks[view->speaker_count + i]), 2);
    cJSON *speakers = cJSON_AddArrayToObject(all, "speakers");
    for (uint32_t i = 0; i < view->speaker_count; ++i) {
        cJSON *speaker = cJSON_CreateObject();
        cJSON_AddNumberToObject(speaker, "id", i + 1);
        report_add(speaker, "peak_db", gain_to_db(peaks[i]), 2);
        cJSON_AddItemToArray(speakers, speaker);
    }
    free(peaks);
    return all;
}

bool survey_is_ready(const Survey *survey, double *since)
{
    static const double patience = 5;
    if (!survey_is(survey, 0, "running")) {
        *since = 0;
        return false;
    }
    *since = *since > 0 ? *since : process_seconds();
    uint32_t running = 0;
    for (uint32_t node = 1; node < survey->count; ++node)
        running += survey_is(survey, node, "running");
    return running + 1 == survey->count || (running && process_seconds() > *since + patience);
}
