#include "wire/remote.h"

#include "base/error.h"
#include "base/memory.h"
#include "base/process.h"

#include <stdio.h>

static const double patience = 0.4; /* seconds */

static Link *link_of(Remote *remote)
{
    if (!remote->link)
        remote->link = link_ask(remote->network, remote->node);
    return remote->link;
}

static bool await_receipt(Remote *remote, WfsError *error)
{
    Packet packet;
    uint32_t pid = 0;
    for (const double end = process_seconds() + patience; process_seconds() < end;) {
        link_wait(&remote->link, 1, NULL, 0, end - process_seconds());
        if (link_receive(remote->link, &packet))
            return wire_read_receipt(packet, &pid, error);
    }
    remote_close(remote);
    return error_set(error, "no answer from %s at %s:%u; check that 'wfs up' runs there",
                     remote->node->name, remote->node->endpoint.address,
                     remote->node->command_port);
}

bool remote_control(Remote *remote, const OscMessage *message, WfsError *error)
{
    link_send(link_of(remote), message);
    return await_receipt(remote, error);
}

bool remote_order(Remote *remote, Order order, WfsError *error)
{
    wire_send_order(link_of(remote), order);
    return await_receipt(remote, error);
}

bool remote_wish(Remote *remote, const Wish *wish, unsigned afresh, WfsError *error)
{
    static const char *const parts[] = {"engine", "acoustics"};
    const Values *const lists[] = {&wish->values, &wish->acoustics};
    OscMessage messages[2 * WISH_MAX_VALUES + 3];
    char addresses[COUNT_OF(messages)][80];
    size_t count = 0;
    for (unsigned part = 0; part < 2; ++part) {
        if (afresh >> part & 1)
            messages[count++] = (OscMessage){"/wfs/defaults", 1, {osc_string(parts[part])}};
        if (!part && *wish->engine)
            messages[count++] = (OscMessage){"/wfs/engine", 1, {osc_string(wish->engine)}};
        for (uint32_t i = 0; i < lists[part]->count; ++i, ++count) {
            snprintf(addresses[count], sizeof *addresses, "/wfs/%s/%s", parts[part],
                     lists[part]->items[i].name);
            messages[count] =
                (OscMessage){addresses[count], 1, {osc_string(lists[part]->items[i].text)}};
        }
    }
    link_send_bundle(link_of(remote), messages, count);
    return await_receipt(remote, error);
}

void remote_close(Remote *remote)
{
    link_close(remote->link);
    remote->link = NULL;
}

bool remote_await_report(Link *reports, Report *report, double end, WfsError *error)
{
    for (Packet packet; process_seconds() < end && !process_stopping();
         link_wait(&reports, 1, NULL, 0, WIRE_REPORT_SECONDS))
        if (link_receive(reports, &packet) && wire_read_report(packet, report) &&
            report_number(report->facts, "pid") != 0)
            return true;
    return error_set(error, "the master does not answer; is the room running?");
}

/* A new connection only gets reports from after all that went before. */
bool remote_await_change(const Room *room, Network *network, WfsError *error)
{
    Link *link = link_subscribe(network, &room->master.node, WIRE_REPORT);
    Report report = {NULL, NULL, 0};
    const cJSON *setup = NULL;
    bool good = true;
    do {
        process_beat();
        good = remote_await_report(link, &report, process_seconds() + 3, error);
        setup = cJSON_GetObjectItemCaseSensitive(report.facts, "setup");
    } while (good && report_number(setup, "busy") != 0);
    good = good && (!*report_text(setup, "problem") ||
                    error_set(error, "nothing was changed: %.950s", report_text(setup, "problem")));
    report_clear(&report);
    link_close(link);
    return good;
}
