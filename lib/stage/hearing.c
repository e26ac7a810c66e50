/* Solo, and tests of one speaker: what is heard for the moment, whatever the scene. */
#include "stage/parts.h"

const char *const stage_test_names[TEST_KINDS + 1] = {"none", "solo",  "noise",
                                                      "sine", "input", NULL};

void stage_set_test(Stage *stage, StageTest test)
{
    stage->test = test;
    stage->test_end = stage->due + (uint64_t)(STAGE_TEST_SECONDS * stage->room->view.sample_rate);
}

StageTest stage_test(const Stage *stage)
{
    return stage->test;
}

void stage_settle_hearing(Stage *stage)
{
    const uint32_t count = stage->room->view.source_count;
    const SpeakerTest *test = &stage->test.test;
    if (stage->due > stage->test_end)
        stage->test = (StageTest){.owner = 0};

    bool soloing = false;
    for (uint32_t id = 1; id <= count; ++id)
        soloing = soloing || stage->sources[id].solo;
    for (uint32_t id = 1; id <= count; ++id) {
        StageSource *source = &stage->sources[id];
        const bool borrowed = test->kind == TEST_INPUT && test->value == (float)id;
        const bool heard = !borrowed && (source->solo || !soloing);
        if (heard != (source->heard.to.x != 0))
            source->heard = (Ramp){
                ramp_at(&source->heard, stage->done), {.x = heard}, stage->done, stage->fade, true};
    }
}
