/* wfs start, wfs stop and wfs restart. */
#include "commands.h"

#include "base/options.h"
#include "base/process.h"
#include "wire/survey.h"

#include <stdio.h>
#include <stdlib.h>

/* Seconds. */
static const double time_to_answer = 3;
static const double time_to_obey = 10;

typedef struct {
    Link *link; /* NULL if the node is not asked, or has failed */
    bool answered;
    uint32_t old_pid;
} Errand;

/* A renderer that is up can be muted for reasons of its own, so that is only waited for a while. */
static bool has_obeyed(const Survey *survey, uint32_t node, const Errand *errand, Order order,
                       bool late)
{
    const cJSON *facts = survey_facts(survey, node);
    const double pid = report_number(facts, "pid");
    if (!errand->answered || !facts)
        return false;
    if (order == ORDER_STOP)
        return pid == 0;
    return pid != 0 && (order == ORDER_START || pid != errand->old_pid) &&
           (late || survey_is(survey, node, "running"));
}

/* Returns whether to go on waiting for it. */
static bool follow(const Room *room, const Survey *survey, uint32_t node, Errand *errand,
                   Order order, double waited, bool *good)
{
    const RoomNode *place = room_node(room, node);
    const cJSON *facts = survey_facts(survey, node);
    const char *reason = report_text(facts, "reason");
    WfsError text = {""};
    Packet packet;
    if (!errand->answered && link_receive(errand->link, &packet))
        errand->answered = wire_read_receipt(packet, &errand->old_pid, &text);
    if (has_obeyed(survey, node, errand, order, waited > time_to_answer)) {
        if (order == ORDER_STOP)
            error_set(&text, "stopped");
        else
            error_set(&text, "%s%s%s", report_text(facts, "state"), *reason ? ": " : "", reason);
        printf("%s: %s\n", place->name, text.message);
        return false;
    }
    if (!*text.message && !errand->answered && waited > time_to_answer)
        error_set(&text, "no answer from %s:%u; check that 'wfs up' runs there%s",
                  place->endpoint.address, place->command_port,
                  room->secure ? ", and has this machine's public key" : "");
    else if (!*text.message && waited > time_to_obey)
        error_set(&text, "it took the order, and has not carried it out%s%s", *reason ? ": " : "",
                  reason);
    if (!*text.message)
        return true;
    log_line("%s: %s", place->name, text.message);
    *good = false;
    return false;
}

static bool give(const Room *room, Network *network, uint32_t first, uint32_t last, Order order)
{
    Errand errands[ROOM_MAX_NODES] = {{.link = NULL}};
    Survey *survey = survey_new(room, network);
    for (uint32_t node = first; node <= last; ++node) {
        errands[node].link = link_ask(network, room_node(room, node));
        wire_send_order(errands[node].link, order);
    }
    bool good = true;
    const double start = process_seconds();
    for (uint32_t left = last - first + 1; left;) {
        survey_poll(survey, 0.01);
        for (uint32_t node = first; node <= last; ++node) {
            Errand *errand = &errands[node];
            if (errand->link &&
                !follow(room, survey, node, errand, order, process_seconds() - start, &good)) {
                link_close(errand->link);
                errand->link = NULL;
                --left;
            }
        }
    }
    survey_free(survey);
    return good;
}

static int command_order(int argc, char **argv, Order order)
{
#define ORDER_HELP                                                                                 \
    " one node, or all of them, from any machine that has the room file. NODE is\n'master' or a "  \
    "renderer's name. 'wfs up' must be running on the node's machine.\n" ROOM_HELP
    static const Usage usages[ORDERS] = {
        {"wfs start", "ROOM [NODE]", "Starts" ORDER_HELP, 1, 2, NULL},
        {"wfs stop", "ROOM [NODE]", "Stops" ORDER_HELP, 1, 2, NULL},
        {"wfs restart", "ROOM [NODE]", "Restarts" ORDER_HELP, 1, 2, NULL},
    };
    const char *operands[2];
    options_parse(&usages[order], argc, argv, operands);
    WfsError error;
    uint32_t node = 0;
    Network *network = NULL;
    Room *room = room_open(operands[0], NULL, &error);
    int status = EXIT_FAILURE;
    if (!room || (operands[1] && !room_find_node(room, operands[1], &node, &error)) ||
        !(network = network_open(room, NULL, &error)))
        error_report(&error);
    else if (give(room, network, node, operands[1] ? node : room->renderer_count, order))
        status = EXIT_SUCCESS;
    network_close(network);
    room_free(room);
    return status;
}

int command_start(int argc, char **argv)
{
    return command_order(argc, argv, ORDER_START);
}

int command_stop(int argc, char **argv)
{
    return command_order(argc, argv, ORDER_STOP);
}

int command_restart(int argc, char **argv)
{
    return command_order(argc, argv, ORDER_RESTART);
}
