/* Control packets. Whatever the master takes must give updates that are finite and in range. */
#include "fuzz.h"

#include "../../master/osc/dispatch.h"
#include "../../master/osc/subscribers.h"

#include "dsp/vector.h"

#include <math.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const Room *room = fuzz_room();
    const Packet packet = {fuzz_copy(data, size), size};
    Desk *desk = desk_new(room, stage_new(room, 1, 0), snapshots_new(room));
    const Sender sender = {.id = 1, .socket = INT32_MAX}; /* nothing leaves the outbox */
    desk->epoch = 2e9;
    Update *update = malloc(update_size(room->view.source_count));
    WfsError error = {""};
    require(update);
    if (!dispatch_packet(desk, &sender, packet, &error))
        require_message(&error);
    for (int n = 0; n < 3 && !*error.message; ++n) {
        dispatch_due(desk, n ? UINT64_MAX : 0);
        subscribers_tell(desk);
        stage_snapshot(desk->stage, 0, update);
        require(update->gain >= 0 && update->gain < 10.001);
        for (uint32_t i = 0; i < room->view.source_count; ++i) {
            const Placement *now = &update->sources[i].now;
            require(vector_length(now->position) < 2 * ROOM_MAX_COORDINATE &&
                    isfinite(now->azimuth) && now->gain >= 0 && now->gain < 1000.1);
        }
    }
    free(update);
    snapshots_free(desk->snapshots);
    stage_free(desk->stage);
    desk_free(desk);
    free(packet.data);
    return 0;
}
