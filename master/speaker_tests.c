#include "speaker_tests.h"

#include "base/error.h"
#include "stage/ramp.h"
#include "text/words.h"
#include "wire/messages.h"

#include <string.h>

enum { STOP = TEST_NONE, KEEP = TEST_KINDS, VERBS };
enum { OWNER, SPEAKER, LEVEL, VALUE, MOST_VALUES };
enum { MAX_OWNER = 1 << 24 }; /* a float holds it */

static const char *const names[VERBS + 1] = {"stop", "solo", "noise", "sine", "input", "keep"};
static const struct {
    size_t count;
    const char *usage;
} verbs[VERBS] = {
    [STOP] = {1, "an owner's number, or 0 for anyone's test"},
    [TEST_SOLO] = {2, "owner speaker"},
    [TEST_NOISE] = {3, "owner speaker dB"},
    [TEST_SINE] = {4, "owner speaker dB hertz"},
    [TEST_INPUT] = {4, "owner speaker dB source"},
    [KEEP] = {1, "an owner's number"},
};

static bool is_whole(double value, double least, double most)
{
    return value >= least && value <= most && value == floor(value);
}

static bool check_test(const WfsRoom *room, uint32_t kind, const double *values, WfsError *error)
{
    if (!is_whole(values[SPEAKER], 1, room->speaker_count))
        return error_set(error, "the room's speakers are 1 to %u", room->speaker_count);
    if (room->speakers[(uint32_t)values[SPEAKER] - 1].role == WFS_SPEAKER_OFF)
        return error_set(error, "the layout keeps speaker %g silent", values[SPEAKER]);
    if (!(values[LEVEL] <= 0))
        return error_set(error, "a test's level can be 0 dB at most, not %g", values[LEVEL]);
    if (kind == TEST_SINE &&
        !(values[VALUE] >= TEST_MIN_FREQUENCY && values[VALUE] <= TEST_MAX_FREQUENCY))
        return error_set(error, "a sine is from %g to %g Hz", TEST_MIN_FREQUENCY,
                         TEST_MAX_FREQUENCY);
    return kind != TEST_INPUT || is_whole(values[VALUE], 1, room->source_count) ||
           error_set(error, "the room's sources are 1 to %u", room->source_count);
}

static bool read_values(const OscMessage *message, uint32_t verb, double *values)
{
    bool good = message->count == verbs[verb].count;
    for (size_t i = 0; good && i < message->count; ++i) {
        good = message->arguments[i].type == 'i' || message->arguments[i].type == 'f';
        values[i] = message->arguments[i].number;
    }
    return good;
}

bool tests_obey(const Dialect *dialect, const OscMessage *message, bool commit, WfsError *error)
{
    const char *word = message->address + strlen(TESTS_PREFIX);
    double values[MOST_VALUES] = {0};
    uint32_t verb = 0;
    while (verb < VERBS && strcmp(word, names[verb]) != 0)
        ++verb;
    if (verb == VERBS)
        return error_set(error, "there is no such address; %s", text_hint(word, names).text);
    if (!read_values(message, verb, values))
        return error_set(error, "it takes %s", verbs[verb].usage);
    if (!is_whole(values[OWNER], verb != STOP, MAX_OWNER))
        return error_set(error, "an owner is any whole number from 1 to %d", MAX_OWNER);

    StageTest next = stage_test(dialect->stage);
    const uint32_t owner = (uint32_t)values[OWNER];
    if (verb == KEEP || verb == STOP) {
        if (owner && owner != next.owner)
            return verb == STOP ||
                   error_set(error, "that test has ended, or another has taken over");
        next = verb == KEEP ? next : (StageTest){.owner = 0};
    } else if (check_test(&dialect->room->view, verb, values, error)) {
        next = (StageTest){{verb, (uint32_t)values[SPEAKER], (float)gain_from_db(values[LEVEL]),
                            (float)values[VALUE]},
                           owner};
    } else {
        return false;
    }
    if (commit)
        stage_set_test(dialect->stage, next);
    return true;
}

void tests_report(const Stage *stage, cJSON *facts)
{
    const StageTest now = stage_test(stage);
    cJSON *test = cJSON_AddObjectToObject(facts, "test");
    cJSON_AddStringToObject(test, "kind", stage_test_names[now.test.kind]);
    cJSON_AddNumberToObject(test, "owner", now.owner);
    cJSON_AddNumberToObject(test, "speaker", now.test.speaker);
    report_add(test, "level_db", gain_to_db((double)now.test.gain), 1);
    report_add(test, "value", (double)now.test.value, 1);
}
