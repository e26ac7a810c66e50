/* Sums all that each point sends to a speaker into that speaker's filter. */
#include "object.h"

#include "dsp/clones.h"
#include "dsp/vector.h"

#include <complex.h>
#include <math.h>
#include <string.h>

enum { LANES = 8 };

/* Over this cosine a point that turns away fades, so that no filter steps as the object turns. */
static const double edge = 0.1;

/* One point, where it stands for this order. Its images are those of the place below or above it.
 */
typedef struct {
    Image images[IMAGE_KINDS];
    WfsVector at; /* from the reference point */
} Placed;

size_t object_scratch(const Object *object)
{
    return object->mesh.point_count * sizeof(Placed) +
           2 * object->bank.bins * sizeof(float complex);
}

/* In plan: from the point through the speaker to the reference line, which runs through the
   reference point alongside that speaker's wall. From a focus, it is the way to the reference
   point. */
static double ray_length(const Emitter *emitter, const Placed *point, ImageKind kind)
{
    if (kind == IMAGE_FOCUSED)
        return fmax(hypot(point->at.x, point->at.y), 1e-3);
    const WfsVector plan = {emitter->x - point->at.x, emitter->y - point->at.y, 0};
    const WfsVector normal = {emitter->nx, emitter->ny, 0};
    const double range = fmax(vector_length(plan), 1e-3);
    const double depth = -(emitter->x * normal.x + emitter->y * normal.y);
    return range + fmax(depth, 0) / fmax(vector_dot(plan, normal) / range, 0.1);
}

/* The paper's operator for a point at a height h. A ray of length l in plan becomes longer by
   s = sqrt(1 + (h / l)^2), and so do both its parts, before the speaker and after. That takes
   s^(3/2) from the amplitude of the flat operator. */
static Drive drive_raised(const Emitter *emitter, const Placed *point, const Image *image)
{
    Drive drive = drive_speaker(emitter, image);
    const double flat = hypot(point->at.x, point->at.y);
    const bool behind = image->kind == IMAGE_BEHIND;
    const double ray = ray_length(emitter, point, image->kind);
    const double stretch = hypot(ray, point->at.z) / ray;
    const double scale =
        behind ? pow(stretch, -1.5) : fmax(flat, 1) / fmax(vector_length(point->at), 1);
    return (Drive){drive.gain * scale, drive.near * scale,
                   drive.delay + flat + (stretch - 1) * ray};
}

/* The way that the sound leaves the point, in the room's axes. Behind the speakers it heads for
   the stationary point above or below this one, and from a focus it goes on away from it. */
static WfsVector leaving(const Emitter *emitter, const Placed *point, ImageKind kind)
{
    const WfsVector plan = {emitter->x - point->at.x, emitter->y - point->at.y, 0};
    const double range = fmax(vector_length(plan), 1e-6);
    WfsVector way = vector_scale(plan, (kind == IMAGE_BEHIND ? 1 : -1) / range);
    way.z = -point->at.z / ray_length(emitter, point, kind);
    return vector_scale(way, 1 / fmax(vector_length(way), 1e-6));
}

/* `way` is in the object's own axes, and `range` is from the point to the speaker. */
static Drive radiate(const Object *object, const Point *point, WfsVector way, double range,
                     Drive drive)
{
    const bool bare = vector_length(point->normal) == 0;
    const double cosine = bare ? way.y : vector_dot(way, point->normal);
    double gain = object->dipoles ? cosine : 1;
    if (object->shadows && !bare)
        gain *= cosine > -edge && !mesh_hides(&object->mesh, object->shell, object->shell_count,
                                              point->place, way)
                    ? smooth((cosine + edge) / (2 * edge))
                    : 0;
    /* A dipole's field has a term 1/(jkr) of its own. */
    return (Drive){gain * drive.gain,
                   gain * (drive.near + (object->dipoles ? drive.gain / range : 0)), drive.delay};
}

/* Adds the filter, delayed by `angle` a bin, to both lines' sums. The last bin is left out. */
CLONED static void accumulate(const float *restrict filter, size_t bins, double angle, float gain,
                              float near_gain, float *restrict main, float *restrict near)
{
    float real[LANES];
    float imaginary[LANES];
    const double complex step = cexp(complex_of(0, -angle));
    double complex phase = 1;
    for (int i = 0; i < LANES; ++i, phase *= step) {
        real[i] = (float)creal(phase);
        imaginary[i] = (float)cimag(phase);
    }
    const float turn[2] = {(float)creal(phase), (float)cimag(phase)};
    for (size_t first = 0; first + LANES < bins; first += LANES) {
#pragma omp simd
        for (size_t i = 0; i < LANES; ++i) {
            const size_t k = 2 * (first + i);
            const float a = filter[k] * real[i] - filter[k + 1] * imaginary[i];
            const float b = filter[k] * imaginary[i] + filter[k + 1] * real[i];
            main[k] += gain * a;
            main[k + 1] += gain * b;
            near[k] += near_gain * a;
            near[k + 1] += near_gain * b;
            const float was = real[i];
            real[i] = was * turn[0] - imaginary[i] * turn[1];
            imaginary[i] = was * turn[1] + imaginary[i] * turn[0];
        }
    }
}

static void sum_points(const Object *object, const Order *order, const Emitter *emitter,
                       ImageKind kind, float complex *filter)
{
    const Bank *bank = &object->bank;
    const WfsRoom *room = bank->wfs.model.room;
    const Placed *placed = order->scratch;
    float complex *main = (float complex *)(placed + object->mesh.point_count);
    float complex *near = main + bank->bins;
    const double centre = vector_distance(order->voice.end.position, room->reference);
    bool any = false;
    for (uint32_t i = 0; i < object->mesh.point_count; ++i) {
        const Point *point = &object->mesh.points[i];
        Drive drive = placed[i].images[kind].gain != 0
                          ? drive_raised(emitter, &placed[i], &placed[i].images[kind])
                          : (Drive){0};
        if (drive.gain > 0)
            drive = radiate(
                object, point,
                vector_turn(leaving(emitter, &placed[i], kind), -order->voice.end.azimuth),
                fmax(hypot(emitter->x - placed[i].at.x, emitter->y - placed[i].at.y), 0.5), drive);
        if (drive.gain == 0)
            continue;
        if (!any)
            memset(main, 0, 2 * bank->bins * sizeof *main);
        any = true;
        accumulate((const float *)point->filter, bank->bins,
                   2 * M_PI * bank->bin_hertz * (drive.delay - centre) / room->speed_of_sound,
                   (float)drive.gain, (float)drive.near, (float *)main, (float *)near);
    }
    /* A delay by a fraction would ring for long if it reached to half the sample rate. */
    for (size_t k = 0; any && k < bank->bins; ++k)
        filter[k] += (main[k] * bank->lines[kind][0][k] + near[k] * bank->lines[kind][1][k]) *
                     (float)smooth(10 * (1 - (double)k / ((double)bank->bins - 1)));
}

void object_tailor(const Bank *bank, const Order *order)
{
    const Object *object = (const Object *)bank;
    const Model *model = &bank->wfs.model;
    const WfsPose *pose = &order->voice.end;
    Placed *placed = order->scratch;
    for (uint32_t i = 0; i < object->mesh.point_count; ++i) {
        const Point *point = &object->mesh.points[i];
        WfsPose own = {vector_add(pose->position, vector_turn(point->place, pose->azimuth)),
                       .gain = pose->gain * point->share};
        placed[i].at = vector_subtract(own.position, model->room->reference);
        own.position.z = model->room->reference.z;
        model_images(model, &order->voice, &own, placed[i].images);
    }
    for (size_t i = 0; i < order->count; ++i)
        for (int kind = 0; kind < IMAGE_KINDS; ++kind)
            sum_points(object, order, &model->array.emitters[order->speakers[i]], (ImageKind)kind,
                       order->filters + i * bank->bins);
}
