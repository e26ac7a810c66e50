#include "conductor.h"

#include "base/process.h"
#include "scene/deck.h"
#include "wire/remote.h"
#include "wire/survey.h"

#include <math.h>

/* In seconds. */
static const double quick_fade = 0.1; /* for a pause or a new position */
static const double rest = 1; /* after a failure, so that a list of broken items does not spin */

typedef struct {
    const Room *room;
    Network *network;
    const Playlist *playlist;
    Board *board;
    Survey *survey;
    uint32_t failures; /* in a row */
} Conductor;

typedef enum { TURN_OVER, TURN_FAILED, TURN_INTERRUPTED } Outcome;

static void describe(const Conductor *conductor, uint32_t index, const Item *item,
                     const char *problem)
{
    if (board_describe(conductor->board, index, item ? item->seconds : 0, problem) && *problem)
        log_line("item %u (%s) is skipped: %s", index + 1,
                 playlist_title(conductor->playlist, index), problem);
}

static void tend(const Conductor *conductor, double seconds)
{
    survey_poll(conductor->survey, seconds);
    process_beat();
}

static bool is_current(const Conductor *conductor, Standing standing)
{
    return !process_stopping() && board_standing(conductor->board).cue == standing.cue;
}

static bool has_setup(const Conductor *conductor, const Wish *wish)
{
    static const char *const parts[] = {"engine", "values", "acoustics"};
    const cJSON *setup =
        cJSON_GetObjectItemCaseSensitive(survey_facts(conductor->survey, 0), "setup");
    cJSON *wanted = wire_wish_json(wish);
    bool same = report_number(setup, "busy") == 0;
    for (size_t i = 0; i < sizeof parts / sizeof *parts; ++i)
        same = same && cJSON_Compare(cJSON_GetObjectItemCaseSensitive(setup, parts[i]),
                                     cJSON_GetObjectItemCaseSensitive(wanted, parts[i]), true);
    cJSON_Delete(wanted);
    return same;
}

static bool set_up(const Conductor *conductor, const Wish *wish, WfsError *error)
{
    Remote master = {conductor->network, &conductor->room->master.control, NULL};
    const bool good = has_setup(conductor, wish) ||
                      (remote_wish(&master, wish, AFRESH_ENGINE | AFRESH_ACOUSTICS, error) &&
                       remote_await_change(conductor->room, conductor->network, error));
    remote_close(&master);
    return good;
}

static double gain_of(const Item *item, Standing standing)
{
    return standing.volume_db > BOARD_MIN_VOLUME_DB ? item->gain_db + standing.volume_db
                                                    : ROOM_MIN_GAIN_DB;
}

static Outcome play(const Conductor *conductor, const Item *item, Standing standing,
                    WfsError *error)
{
    const double fade = conductor->playlist->fade;
    Deck *deck = deck_open(conductor->room, item->scene,
                           (DeckOptions){.start = standing.position,
                                         .gain_db = gain_of(item, board_standing(conductor->board)),
                                         .tail = item->ringing},
                           error);
    DeckState state = deck ? DECK_PLAYING : DECK_FAILED;
    for (; state == DECK_PLAYING && !process_stopping(); tend(conductor, 0)) {
        const Standing now = board_standing(conductor->board);
        const double position =
            item->seconds > 0 ? fmin(deck_position(deck), item->seconds) : deck_position(deck);
        board_report(conductor->board, standing.cue, position, "");
        deck_set_gain(deck, gain_of(item, now));
        if (now.cue != standing.cue)
            deck_fade_out(deck, now.item == standing.item && now.motion != MOTION_STOPPED
                                    ? quick_fade
                                    : fade);
        else if (item->cut && position >= item->seconds - fade)
            deck_fade_out(deck, fade);
        state = deck_tend(deck, error);
    }
    deck_close(deck);
    if (state == DECK_FAILED)
        return TURN_FAILED;
    return state == DECK_ENDED ? TURN_OVER : TURN_INTERRUPTED;
}

static bool await_room(const Conductor *conductor, Standing standing)
{
    for (double since = 0;
         !survey_is_ready(conductor->survey, &since) && is_current(conductor, standing);
         tend(conductor, 0.05))
        board_report(conductor->board, standing.cue, standing.position, "Waiting for the room");
    board_report(conductor->board, standing.cue, standing.position, "Starting");
    return is_current(conductor, standing);
}

/* An item is not to blame if the room went down meanwhile, or has been started again. */
static bool room_has_held(const Conductor *conductor, double master)
{
    for (const double end = process_seconds() + SURVEY_LOST_SECONDS + WIRE_REPORT_SECONDS;
         process_seconds() < end && !process_stopping();)
        tend(conductor, 0.05);
    return !process_stopping() &&
           report_number(survey_facts(conductor->survey, 0), "pid") == master;
}

static Outcome take_turn(const Conductor *conductor, Standing standing)
{
    WfsError error;
    Item *item = playlist_item(conductor->playlist, standing.item, conductor->room, &error);
    Outcome outcome = item ? TURN_INTERRUPTED : TURN_FAILED;
    if (item && item->seconds > 0 && standing.position >= item->seconds) {
        outcome = TURN_OVER;
    } else if (item && await_room(conductor, standing)) {
        const double master = report_number(survey_facts(conductor->survey, 0), "pid");
        if (!set_up(conductor, &item->wish, &error)) {
            outcome = TURN_FAILED;
        } else if (is_current(conductor, standing)) {
            describe(conductor, standing.item, item, "");
            outcome = play(conductor, item, standing, &error);
        }
        outcome = outcome == TURN_FAILED && !room_has_held(conductor, master) ? TURN_INTERRUPTED
                                                                              : outcome;
    }
    if (outcome == TURN_FAILED)
        describe(conductor, standing.item, item, error.message);
    item_free(item);
    return outcome;
}

void conductor_run(const Room *room, Network *network, const Playlist *playlist, Board *board)
{
    Conductor conductor = {room, network, playlist, board, survey_new(room, network), 0};
    for (uint32_t i = 0; i < playlist->count && !process_stopping(); ++i, tend(&conductor, 0)) {
        WfsError error;
        Item *item = playlist_item(playlist, i, room, &error);
        describe(&conductor, i, item, item ? "" : error.message);
        item_free(item);
    }
    for (double rested = 0; !process_stopping(); tend(&conductor, 0.02)) {
        const Standing standing = board_standing(board);
        if (standing.motion != MOTION_PLAYING || process_seconds() < rested)
            continue;
        const Outcome outcome = take_turn(&conductor, standing);
        conductor.failures = outcome == TURN_FAILED ? conductor.failures + 1 : 0;
        rested = conductor.failures >= playlist->count ? process_seconds() + rest : 0;
        if (outcome != TURN_INTERRUPTED)
            board_advance(board, standing.cue, outcome == TURN_FAILED);
    }
    survey_free(conductor.survey);
}
