/* Notes every allocation, lock, sleep and piece of I/O inside a JACK process callback or a
   renderer's worker thread. At exit it appends "PROGRAM callbacks N" and "PROGRAM FUNCTION N" to
   $TRAP_LOG. */
#include "next.h"

#include <errno.h>
#include <jack/jack.h>
#include <malloc.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

typedef struct {
    JackProcessCallback call;
    void *argument;
} Callback;

static Callback callbacks[8];
static atomic_uint callback_count, calls, sprung;
static const char *_Atomic culprit;
static __thread bool armed __attribute__((tls_model("initial-exec")));
static __thread bool worker __attribute__((tls_model("initial-exec")));

static void spring(const char *name)
{
    if (armed) {
        culprit = name;
        ++sprung;
    }
}

/* dlsym() may allocate, so these four go straight to the C library's own. */
void *libc_malloc(size_t size) __asm__("__libc_malloc");
void *libc_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *libc_realloc(void *memory, size_t size) __asm__("__libc_realloc");
void libc_free(void *memory) __asm__("__libc_free");

#define TRAP_TO(type, name, real, parameters, arguments)                                           \
    EXPORT type name parameters                                                                    \
    {                                                                                              \
        spring(#name);                                                                             \
        return real arguments;                                                                     \
    }
#define TRAP(type, name, parameters, arguments)                                                    \
    TRAP_TO(type, name, NEXT(name), parameters, arguments)

// clang-format off
TRAP_TO(void *, malloc, libc_malloc, (size_t a), (a))
TRAP_TO(void *, calloc, libc_calloc, (size_t a, size_t b), (a, b))
TRAP_TO(void *, realloc, libc_realloc, (void *a, size_t b), (a, b))
TRAP(void *, aligned_alloc, (size_t a, size_t b), (a, b))
TRAP(int, posix_memalign, (void **a, size_t b, size_t c), (a, b, c))
TRAP(void *, mmap, (void *a, size_t b, int c, int d, int e, off_t f), (a, b, c, d, e, f))
TRAP(int, pthread_mutex_lock, (pthread_mutex_t *a), (a))
TRAP(int, pthread_rwlock_rdlock, (pthread_rwlock_t *a), (a))
TRAP(int, pthread_rwlock_wrlock, (pthread_rwlock_t *a), (a))
TRAP(int, nanosleep, (const struct timespec *a, struct timespec *b), (a, b))
TRAP(int, usleep, (useconds_t a), (a))
TRAP(int, poll, (struct pollfd *a, nfds_t b, int c), (a, b, c))
TRAP(ssize_t, read, (int a, void *b, size_t c), (a, b, c))
TRAP(ssize_t, write, (int a, const void *b, size_t c), (a, b, c))
TRAP(ssize_t, send, (int a, const void *b, size_t c, int d), (a, b, c, d))
TRAP(size_t, fwrite, (const void *a, size_t b, size_t c, FILE *d), (a, b, c, d))
TRAP(int, fputs, (const char *a, FILE *b), (a, b))
TRAP(int, fputc, (int a, FILE *b), (a, b))
// clang-format on

EXPORT void free(void *memory)
{
    spring("free");
    libc_free(memory);
}

EXPORT int pthread_setname_np(pthread_t thread, const char *name)
{
    worker = strcmp(name, "wfs-worker") == 0;
    return NEXT(pthread_setname_np)(thread, name);
}

/* A worker is trapped from its first wait for a job, until it is told to end. */
static __typeof__(&sem_wait) real_wait;
static atomic_bool closing;

EXPORT int sem_wait(sem_t *semaphore)
{
    const int result = (real_wait ? real_wait : NEXT(sem_wait))(semaphore);
    armed = worker ? !closing : armed;
    return result;
}

EXPORT int jack_client_close(jack_client_t *client)
{
    closing = true;
    return NEXT(jack_client_close)(client);
}

static int process(jack_nframes_t frames, void *object)
{
    const Callback *callback = object;
    armed = true;
    const int result = callback->call(frames, callback->argument);
    armed = false;
    ++calls;
    return result;
}

EXPORT int jack_set_process_callback(jack_client_t *client, JackProcessCallback process_callback,
                                     void *arg)
{
    Callback *callback = &callbacks[callback_count++ % 8];
    *callback = (Callback){process_callback, arg};
    return NEXT(jack_set_process_callback)(client, process, callback);
}

__attribute__((constructor)) static void begin(void)
{
    real_wait = NEXT(sem_wait);
}

__attribute__((destructor)) static void end(void)
{
    const char *path = getenv("TRAP_LOG");
    FILE *log = path && calls ? fopen(path, "a") : NULL;
    if (!log)
        return;
    fprintf(log, "%s callbacks %u\n", program_invocation_short_name, calls);
    if (sprung)
        fprintf(log, "%s %s %u\n", program_invocation_short_name, culprit, sprung);
    fclose(log);
}
