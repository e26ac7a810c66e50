/* A user's program, written against wfs/control.h and JACK alone. It plays a constant into source
   1, with one sample marked, and from that very sample ramps the source's gain down.

   stepper SHARED_MEMORY FRAME RAMP_FRAMES

   FRAME counts from its start, and should not be a multiple of anything. */
#include <wfs/control.h>

#include <jack/jack.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    WfsControl control;
    jack_port_t *port;
    uint64_t played, mark, ramp;
} Stepper;

static int process(jack_nframes_t frames, void *object)
{
    Stepper *stepper = object;
    float *samples = jack_port_get_buffer(stepper->port, frames);
    for (jack_nframes_t n = 0; n < frames; ++n, ++stepper->played) {
        samples[n] = stepper->played == stepper->mark ? 0.5F : 0.25F;
        if (stepper->played == stepper->mark)
            wfs_control_send(&stepper->control,
                             &(WfsCommand){.time = wfs_control_now(&stepper->control) + n,
                                           .source = 1,
                                           .kind = WFS_COMMAND_GAIN,
                                           .duration = stepper->ramp,
                                           .value = {-20}});
    }
    return 0;
}

int main(int argc, char **argv)
{
    Stepper stepper = {.played = 0};
    jack_client_t *jack = argc == 4 ? jack_client_open("stepper", JackNoStartServer, NULL) : NULL;
    if (!jack || wfs_control_open(&stepper.control, argv[1]) != 0)
        return EXIT_FAILURE;
    stepper.mark = strtoul(argv[2], NULL, 10);
    stepper.ramp = strtoul(argv[3], NULL, 10);
    stepper.port = jack_port_register(jack, "out", JACK_DEFAULT_AUDIO_TYPE, JackPortIsOutput, 0);
    jack_set_process_callback(jack, process, &stepper);
    const bool good =
        jack_activate(jack) == 0 && jack_connect(jack, "stepper:out", "wfs:source_1") == 0;
    while (good && getchar() != EOF)
        continue;
    jack_client_close(jack);
    wfs_control_close(&stepper.control);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
