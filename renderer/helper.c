#include "helper.h"

#include "base/memory.h"
#include "base/process.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

static const double rest_seconds = 0.002;

struct Helper {
    void (*work)(void *instance);
    void *instance;
    pthread_t thread;
    pthread_mutex_t turn;
    atomic_bool stopping;
};

void helper_finish(Helper *helper)
{
    pthread_mutex_lock(&helper->turn);
    helper->work(helper->instance);
    pthread_mutex_unlock(&helper->turn);
}

static void *run(void *object)
{
    Helper *helper = object;
    process_block_signals();
    process_drop_priority();
    process_flush_denormals();
    for (; !helper->stopping; process_sleep(rest_seconds))
        helper_finish(helper);
    return NULL;
}

Helper *helper_new(void (*work)(void *instance), void *instance, WfsError *error)
{
    Helper *helper = memory_new(1, sizeof *helper);
    *helper = (Helper){work, instance, .turn = PTHREAD_MUTEX_INITIALIZER};
    if (pthread_create(&helper->thread, NULL, run, helper) == 0)
        return helper;
    error_set(error, "cannot start a thread for the engine's work");
    free(helper);
    return NULL;
}

void helper_free(Helper *helper)
{
    if (!helper)
        return;
    helper->stopping = true;
    pthread_join(helper->thread, NULL);
    free(helper);
}
