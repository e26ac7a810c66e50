/* A sounding object: points on a surface of triangles, each with a filter. */
#ifndef ENGINES_OBJECT_MESH_H
#define ENGINES_OBJECT_MESH_H

#include "base/error.h"

#include <complex.h>

enum { MESH_MAX_POINTS = 4096, MESH_MAX_TRIANGLES = 2 * MESH_MAX_POINTS };

typedef struct {
    uint32_t corners[3];
} Triangle;

typedef struct {
    WfsVector place, normal; /* the normal is 0 if no triangle has this point */
    double share;            /* of the surface; they add up to 1 */
    float complex *filter;   /* by bin */
} Point;

typedef struct {
    uint32_t point_count, triangle_count;
    Point points[MESH_MAX_POINTS];
    Triangle triangles[MESH_MAX_TRIANGLES];
    size_t bins;
} Mesh;

/* obj.c: the vertices and faces of a Wavefront OBJ file. The mesh starts as zeros. */
bool mesh_read(Mesh *mesh, const char *path, WfsError *error);

/* filters.c: gives every point a filter: flat if `path` is "", or else from a table of breakpoints
   or from audio with a channel for each. `power` is for the points that a table leaves out. */
enum { MESH_MAX_TAPS = 1024 };
bool mesh_read_filters(Mesh *mesh, const char *path, size_t bins, uint32_t sample_rate,
                       double power, WfsError *error);

/* Puts a point in the middle of each edge, and so makes four triangles of each. */
bool mesh_refine(Mesh *mesh, double power, WfsError *error);

/* Sets a point's filter to the mean of others', each weighted by its distance to the -`power`. With
 * none, it is flat. */
void mesh_blend(const Mesh *mesh, Point *point, const uint32_t *others, size_t count, double power);

/* Works out the normals and the shares. */
void mesh_measure(Mesh *mesh);

/* Whether one of the triangles lies in the way from a point in a direction. */
bool mesh_hides(const Mesh *mesh, const Triangle *triangles, size_t count, WfsVector from,
                WfsVector direction);

void mesh_release(Mesh *mesh);

#endif
