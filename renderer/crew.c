#include "crew.h"

#include "base/memory.h"
#include "base/process.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

/* A source plays on a stretch of neighbours, so threads take turns along the array. */
enum { TURN = 16 };
static const double most_spin = 3e-4; /* seconds */

typedef struct {
    Crew *crew;
    Share *share;
    pthread_t thread;
    sem_t start;
    bool running;
} Worker;

struct Crew {
    const Job *job; /* NULL ends the threads */
    sem_t done;
    int priority;
    uint32_t count;
    Worker workers[ROOM_MAX_THREADS];
    Part parts[ROOM_MAX_THREADS];
};

static void await(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

/* The others are about to finish, and a core that goes idle can take long to wake. */
static void await_soon(sem_t *semaphore)
{
    for (const double start = process_seconds(); process_seconds() < start + most_spin;)
        if (sem_trywait(semaphore) == 0)
            return;
    await(semaphore);
}

static void *work(void *object)
{
    Worker *worker = object;
    process_block_signals();
    pthread_setname_np(pthread_self(), "wfs-worker");
    process_set_priority(worker->crew->priority);
    process_flush_denormals();
    for (await(&worker->start); worker->crew->job; await(&worker->start)) {
        share_run(worker->share, worker->crew->job);
        sem_post(&worker->crew->done);
    }
    return NULL;
}

static Part take_turns(const RoomRenderer *renderer, uint32_t index, uint32_t threads)
{
    Part part = {0, memory_new(renderer->speaker_count, sizeof(uint32_t)),
                 memory_new(renderer->speaker_count, sizeof(uint32_t))};
    for (uint32_t place = 0; place < renderer->speaker_count; ++place) {
        if (place / TURN % threads != index)
            continue;
        part.speakers[part.count] = renderer->speakers[place];
        part.places[part.count++] = place;
    }
    return part;
}

Crew *crew_new(const RoomRenderer *renderer, int priority, WfsError *error)
{
    Crew *crew = memory_new(1, sizeof *crew);
    const uint32_t turns = (renderer->speaker_count + TURN - 1) / TURN;
    crew->count = renderer->threads < turns ? renderer->threads : turns;
    crew->priority = priority;
    sem_init(&crew->done, 0, 0);
    for (uint32_t index = 0; index < crew->count; ++index) {
        Worker *worker = &crew->workers[index];
        crew->parts[index] = take_turns(renderer, index, crew->count);
        *worker = (Worker){crew, .share = share_new(&crew->parts[index], index)};
        sem_init(&worker->start, 0, 0);
        worker->running = index && pthread_create(&worker->thread, NULL, work, worker) == 0;
        if (index && !worker->running) {
            error_set(error, "cannot start %u threads", crew->count);
            crew_free(crew);
            return NULL;
        }
    }
    return crew;
}

void crew_free(Crew *crew)
{
    if (!crew)
        return;
    crew->job = NULL;
    for (uint32_t i = 0; i < crew->count; ++i) {
        Worker *worker = &crew->workers[i];
        if (worker->running) {
            sem_post(&worker->start);
            pthread_join(worker->thread, NULL);
        }
        share_free(worker->share);
        free(crew->parts[i].speakers);
        free(crew->parts[i].places);
    }
    free(crew);
}

void crew_run(Crew *crew, const Job *job)
{
    crew->job = job;
    for (uint32_t i = 1; i < crew->count; ++i)
        sem_post(&crew->workers[i].start);
    share_run(crew->workers[0].share, job);
    for (uint32_t i = 1; i < crew->count; ++i)
        await_soon(&crew->done);
}

const Part *crew_parts(const Crew *crew, uint32_t *count)
{
    *count = crew->count;
    return crew->parts;
}

Share *crew_share(const Crew *crew, uint32_t index)
{
    return index < crew->count ? crew->workers[index].share : NULL;
}
