/* Tells JACK the latency between a client's inputs and its outputs.

   The work is done on a thread of its own. In JACK's latency callback it would wait for a cycle
   at each new connection, and hold up the server: patching a renderer would take seconds. */
#ifndef AUDIO_LATENCY_H
#define AUDIO_LATENCY_H

#include <jack/jack.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    jack_port_t **ports;
    float **buffers;
    size_t count;
} Ports;

typedef struct Latency Latency;

/* Before the client is activated. The ports must outlive it. NULL if there is no thread for it. */
Latency *latency_new(jack_client_t *jack, const Ports *inputs, const Ports *outputs,
                     uint32_t frames);

/* Stop it before the client is closed, and free it after. Both take NULL. */
void latency_stop(Latency *latency);
void latency_free(Latency *latency);

/* Never waits. */
void latency_set(Latency *latency, uint32_t frames);

#endif
