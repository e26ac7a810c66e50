#include "board.h"

#include "base/memory.h"
#include "dsp/vector.h"
#include "text/words.h"
#include "wire/messages.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { PLAY, PAUSE, STOP, NEXT, PREVIOUS, ITEM, POSITION, VOLUME, LOOP };

static const char *const commands[] = {"play", "pause",    "stop",   "next", "previous",
                                       "item", "position", "volume", "loop", NULL};

const char *const board_motion_names[4] = {"stopped", "paused", "playing", NULL};

static const double just_begun = 3; /* seconds, within which `previous` means the item before */

struct Board {
    const Playlist *playlist;
    double max_volume_db;
    pthread_mutex_t lock;
    Standing now;
    const char *doing;
    struct {
        double seconds;
        WfsError problem;
    } items[];
};

Board *board_new(const Playlist *playlist, double max_volume_db, Standing first)
{
    Board *board = memory_new(1, sizeof *board + playlist->count * sizeof *board->items);
    *board = (Board){playlist, max_volume_db, PTHREAD_MUTEX_INITIALIZER, first, ""};
    board->now.volume_db = fmin(first.volume_db, max_volume_db);
    return board;
}

void board_free(Board *board)
{
    free(board);
}

Standing board_standing(Board *board)
{
    pthread_mutex_lock(&board->lock);
    const Standing now = board->now;
    pthread_mutex_unlock(&board->lock);
    return now;
}

/* Round the list, past those that are broken unless all are. */
static uint32_t neighbour(const Board *board, bool forward)
{
    const uint32_t count = board->playlist->count;
    const uint32_t step = forward ? 1 : count - 1;
    uint32_t item = (board->now.item + step) % count;
    for (uint32_t tried = 0; tried < count && *board->items[item].problem.message; ++tried)
        item = (item + step) % count;
    return item;
}

static void cue(Board *board, uint32_t motion, uint32_t item, double position)
{
    Standing *now = &board->now;
    now->motion = motion;
    now->item = item;
    now->position = position;
    ++now->cue;
}

static void obey(Board *board, int command, double value)
{
    Standing *now = &board->now;
    const double length = board->items[now->item].seconds;
    switch (command) {
    case PLAY:
    case PAUSE:
        if ((now->motion == MOTION_PLAYING) != (command == PLAY))
            cue(board, command == PLAY ? MOTION_PLAYING : MOTION_PAUSED, now->item, now->position);
        break;
    case STOP:
        cue(board, MOTION_STOPPED, now->item, 0);
        break;
    case NEXT:
    case PREVIOUS:
        cue(board, now->motion,
            command == PREVIOUS && now->position > just_begun ? now->item
                                                              : neighbour(board, command == NEXT),
            0);
        break;
    case ITEM:
        cue(board, MOTION_PLAYING, (uint32_t)value - 1, 0);
        break;
    case POSITION:
        cue(board, now->motion == MOTION_PLAYING ? MOTION_PLAYING : MOTION_PAUSED, now->item,
            clamp(value, 0, length > 0 ? length : STAGE_MAX_SECONDS));
        break;
    case VOLUME:
        now->volume_db = clamp(value, BOARD_MIN_VOLUME_DB, board->max_volume_db);
        break;
    default:
        now->loop = (uint32_t)value;
    }
}

/* A button on a panel sends 1 when it is pressed, and 0 when it is let go. */
bool board_command(Board *board, const char *name, const double *number, const char *text,
                   bool commit, WfsError *error)
{
    const int command = text_find(name, commands);
    double value = number ? *number : (double)NAN;
    if (command < 0)
        return error_set(error, "there is no command '%.40s'; %s", name,
                         text_hint(name, commands).text);
    if (command == LOOP && text)
        value = text_find(text, playlist_loop_names);
    if (command == LOOP && !is_whole(value, LOOP_OFF, LOOP_ITEM))
        return error_set(error, "loop is off, all or item");
    if (command == ITEM && !is_whole(value, 1, board->playlist->count))
        return error_set(error, "the items are 1 to %u", board->playlist->count);
    if (command >= ITEM && isnan(value))
        return error_set(error, "%s takes a number", commands[command]);
    if (!commit || (command < ITEM && value == 0))
        return true;
    pthread_mutex_lock(&board->lock);
    obey(board, command, value);
    pthread_mutex_unlock(&board->lock);
    return true;
}

cJSON *board_json(Board *board)
{
    const Standing *now = &board->now;
    cJSON *json = cJSON_CreateObject();
    pthread_mutex_lock(&board->lock);
    cJSON_AddStringToObject(json, "title", board->playlist->title);
    cJSON_AddStringToObject(json, "state", board_motion_names[now->motion]);
    cJSON_AddStringToObject(json, "waiting", now->motion == MOTION_PLAYING ? board->doing : "");
    cJSON_AddNumberToObject(json, "item", now->item + 1);
    report_add(json, "position", now->position, 2);
    report_add(json, "volume", now->volume_db, 1);
    report_add(json, "max_volume", board->max_volume_db, 1);
    cJSON_AddStringToObject(json, "loop", playlist_loop_names[now->loop]);
    cJSON *items = cJSON_AddArrayToObject(json, "items");
    for (uint32_t i = 0; i < board->playlist->count; ++i) {
        cJSON *item = cJSON_CreateObject();
        cJSON_AddStringToObject(item, "title", playlist_title(board->playlist, i));
        report_add(item, "seconds", board->items[i].seconds, 2);
        cJSON_AddStringToObject(item, "problem", board->items[i].problem.message);
        cJSON_AddItemToArray(items, item);
    }
    pthread_mutex_unlock(&board->lock);
    return json;
}

bool board_describe(Board *board, uint32_t item, double seconds, const char *problem)
{
    pthread_mutex_lock(&board->lock);
    const bool news = strcmp(board->items[item].problem.message, problem) != 0;
    board->items[item].seconds = seconds;
    error_set(&board->items[item].problem, "%s", problem);
    pthread_mutex_unlock(&board->lock);
    return news;
}

void board_report(Board *board, uint32_t cue, double position, const char *doing)
{
    pthread_mutex_lock(&board->lock);
    board->doing = doing;
    if (board->now.cue == cue)
        board->now.position = position;
    pthread_mutex_unlock(&board->lock);
}

/* A broken item gets its turn too, since its files may have come back. */
void board_advance(Board *board, uint32_t done, bool failed)
{
    pthread_mutex_lock(&board->lock);
    const Standing *now = &board->now;
    const uint32_t next = now->loop == LOOP_ITEM && !failed ? now->item : now->item + 1;
    if (now->cue == done)
        cue(board,
            next == board->playlist->count && now->loop == LOOP_OFF ? MOTION_STOPPED
                                                                    : MOTION_PLAYING,
            next % board->playlist->count, 0);
    pthread_mutex_unlock(&board->lock);
}
