/* Control packets. Whatever the master takes must give updates that are finite and in range. */
#include "fuzz.h"

#include "../../master/dialect.h"

#include "dsp/vector.h"

static void reply(void *context, const OscMessage *message)
{
    (void)context;
    free(osc_write(message).data);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const Room *room = fuzz_room();
    const Packet packet = {fuzz_copy(data, size), size};
    const Dialect dialect = {room, stage_new(room, 1, 0), 0, reply, NULL};
    Update *update = malloc(update_size(room->view.source_count));
    WfsError error = {""};
    require(update);
    if (!dialect_obey(&dialect, packet, &error))
        require_message(&error);
    for (int n = 0; n < 3 && !*error.message; ++n) {
        stage_snapshot(dialect.stage, 0, update);
        require(update->gain >= 0 && update->gain < 10.001);
        for (uint32_t i = 0; i < room->view.source_count; ++i) {
            const Placement *now = &update->sources[i].now;
            require(vector_length(now->position) < 2 * ROOM_MAX_COORDINATE &&
                    isfinite(now->azimuth) && now->gain >= 0 && now->gain < 1000.1);
        }
    }
    free(update);
    stage_free(dialect.stage);
    free(packet.data);
    return 0;
}
