#include "commands.h"

#include "base/memory.h"
#include "base/options.h"
#include "dsp/vector.h"
#include "field/picture.h"
#include "plot/plot.h"
#include "text/words.h"
#include "wire/messages.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_FREQUENCIES = 64 };

typedef struct {
    const char *source, *plane, *frequency, *impulse, *output, *json, *radius;
} Flags;

typedef struct {
    Room *rooms[PICTURE_MAX_COLUMNS];
    Design *designs[PICTURE_MAX_COLUMNS];
    Field *fields[PICTURE_MAX_COLUMNS];
    Picture picture;
    WfsPose pose;
    Probe probe;
    double frequencies[MAX_FREQUENCIES];
    size_t frequency_count;
} Study;

/* Unless it is given, it stands 1.5 m behind the speaker that is most nearly in front. */
static bool place_source(Study *study, const WfsRoom *room, const Flags *flags, WfsError *error)
{
    double least = HUGE_VAL;
    for (uint32_t place = 0; place < room->array_count; ++place) {
        const WfsVector out = vector_flat(
            vector_subtract(room->speakers[room->array[place]].position, room->reference));
        if (fabs(vector_azimuth(out)) >= least)
            continue;
        least = fabs(vector_azimuth(out));
        study->pose.position =
            vector_add(room->reference, vector_scale(out, 1 + 1.5 / vector_length(out)));
    }
    return ini_position(flags->source
                            ? &(IniEntry){"wfs field", 0, (char *)"--source", (char *)flags->source}
                            : NULL,
                        room->max_distance, &study->pose.position, error);
}

static bool add_engine(Study *study, const char *name, const char *engine, const Flags *flags,
                       WfsError *error)
{
    static Wish wish;
    const size_t i = study->picture.count++;
    memset(&wish, 0, sizeof wish);
    if (!wish_parse(&wish, engine, error) || !(study->rooms[i] = room_open(name, &wish, error)) ||
        !(study->designs[i] = design_open_own(study->rooms[i], error)))
        return false;
    study->picture.names[i] = engine ? engine : study->rooms[i]->engine->info->name;
    study->picture.room = &study->designs[i]->view;
    return place_source(study, study->picture.room, flags, error) &&
           (study->picture.fields[i] = study->fields[i] =
                field_new(study->designs[i], flags->plane ? WFS_SOURCE_PLANE : WFS_SOURCE_POINT,
                          study->pose, error));
}

/* As text that no spreadsheet takes for a formula. */
static void print_cell(const char *text)
{
    const bool plain = !strpbrk(text, ",\"\n\r");
    printf("%s%s", plain ? "" : "\"", *text && strchr("=+-@\t", *text) ? "'" : "");
    for (; *text; ++text)
        printf("%.*s", 1 + (*text == '"'), *text == '"' ? "\"\"" : text);
    fputs(plain ? "" : "\"", stdout);
}

static void print_figures(Study *study, bool json)
{
    static const char *const names[] = {"frequency", "error_db", "shape_error_db", "level_db",
                                        "phase_deg"};
    cJSON *list = cJSON_CreateArray();
    for (size_t n = 0; !json && n < COUNT_OF(names); ++n)
        printf("%s,%s%s", n ? "" : "engine", names[n], n + 1 < COUNT_OF(names) ? "" : "\n");
    for (size_t row = 0; row < study->picture.count * study->frequency_count; ++row) {
        const size_t i = row / study->frequency_count;
        study->probe.hertz = study->frequencies[row % study->frequency_count];
        field_tune(study->fields[i], study->probe);
        const Figures figures = field_judge(study->fields[i], study->picture.radius);
        const double values[] = {study->probe.hertz, figures.error_db, figures.shape_db,
                                 figures.level_db, figures.phase};
        cJSON *item = cJSON_CreateObject();
        cJSON_AddStringToObject(item, "engine", study->picture.names[i]);
        if (!json)
            print_cell(study->picture.names[i]);
        for (size_t n = 0; n < COUNT_OF(names); ++n) {
            report_add(item, names[n], values[n], 2);
            if (!json)
                printf(",%g%s", report_number(item, names[n]), n + 1 < COUNT_OF(names) ? "" : "\n");
        }
        cJSON_AddItemToArray(list, item);
    }
    char *text = json ? cJSON_Print(list) : NULL;
    if (text)
        puts(text);
    free(text);
    cJSON_Delete(list);
}

static bool draw(Study *study, const char *name, const Flags *flags, WfsError *error)
{
    const WfsVector at = study->pose.position;
    char *source = flags->plane
                       ? string_format("a plane wave from %g°", study->pose.azimuth)
                       : string_format("a source at (%.3g, %.3g)", round(100 * at.x) / 100 + 0.0,
                                       round(100 * at.y) / 100 + 0.0);
    char *heading =
        flags->impulse
            ? string_format("%.40s: %s, a pulse round %g Hz, at %g ms", basename(name), source,
                            *study->frequencies, 1000 * study->probe.seconds)
            : string_format("%.40s: %s, at %g Hz", basename(name), source, *study->frequencies);
    study->probe.hertz = *study->frequencies;
    for (size_t i = 0; i < study->picture.count; ++i)
        field_tune(study->fields[i], study->probe);
    study->picture.heading = heading;
    study->picture.source = flags->plane ? NULL : &study->pose.position;
    const char *path = flags->output ? flags->output : "field.png";
    const bool good = picture_save(&study->picture, path, error);
    if (good && !flags->output)
        log_line("the picture is in %s", path);
    free(heading);
    free(source);
    return good;
}

static bool read_flags(Study *study, const Flags *flags, WfsError *error)
{
    study->pose.azimuth = options_number("plane", flags->plane, -360, 360, 0);
    study->probe =
        (Probe){.pulse = flags->impulse,
                .seconds = options_number("impulse", flags->impulse, -100, 100, 0) / 1000};
    study->picture.radius = options_number("radius", flags->radius, 0.05, 50, 1);
    study->frequency_count = text_to_numbers(flags->frequency, study->frequencies, MAX_FREQUENCIES);
    bool good = study->frequency_count > 0;
    for (size_t n = 0; n < study->frequency_count; ++n)
        good = good && study->frequencies[n] >= 20 && study->frequencies[n] <= 20000;
    if (!good)
        return error_set(error,
                         "--frequency takes up to %d numbers from 20 to 20000, as in \"500 1000\"",
                         MAX_FREQUENCIES);
    return (!flags->source || !flags->plane || error_set(error, "choose --source or --plane")) &&
           (!flags->output || plot_check_path(flags->output, error));
}

int command_field(int argc, char **argv)
{
    Flags flags = {.frequency = "500"};
    const char *facing = NULL;
    const Option options[] = {
        {"source", "\"X Y [Z]\"", "where it is; unless given, behind the front speakers",
         &flags.source, 0},
        {"facing", "AZIMUTH", "the way that it faces, for engines that care", &facing, 0},
        {"plane", "AZIMUTH", "a plane wave from there, in its place", &flags.plane, 0},
        {"frequency", "\"HZ...\"", "500 unless given; the picture is of the first",
         &flags.frequency, 'f'},
        {"impulse", "MS", "a pulse, so long after it reaches the reference point", &flags.impulse,
         0},
        {"radius", "METRES", "of the circle that the figures are for; 1 unless given",
         &flags.radius, 0},
        {"output", "FILE.png", "the picture, as PNG or SVG; field.png unless given", &flags.output,
         'o'},
        {"json", NULL, "print the figures as JSON, and not as CSV", &flags.json, 0},
        {0},
    };
    const Usage usage = {"wfs field",
                         "ROOM [ENGINE[,KEY=VALUE...]...]",
                         "Simulates the sound field from an engine's real output. It draws the "
                         "wavefronts and the error\nagainst the ideal field, for up to 4 engines "
                         "side by side, and prints the figures.\n" ROOM_HELP,
                         1,
                         1 + PICTURE_MAX_COLUMNS,
                         options};
    const char *operands[1 + PICTURE_MAX_COLUMNS];
    options_parse(&usage, argc, argv, operands);

    WfsError error;
    Study study = {.frequency_count = 0};
    bool good = read_flags(&study, &flags, &error);
    study.pose.azimuth = options_number("facing", facing, -360, 360, study.pose.azimuth);
    for (size_t i = 1; good && i <= PICTURE_MAX_COLUMNS && (i == 1 || operands[i]); ++i)
        good = add_engine(&study, operands[0], operands[i], &flags, &error);
    if ((good = good && draw(&study, operands[0], &flags, &error)))
        print_figures(&study, flags.json);
    for (size_t i = 0; i < study.picture.count; ++i) {
        field_free(study.fields[i]);
        design_close(study.designs[i]);
        room_free(study.rooms[i]);
    }
    return good ? EXIT_SUCCESS : error_report(&error);
}
