/* The plant's own algebra. It shares none with the flight core, so that no slip cancels itself. */
#ifndef PLANT_ALGEBRA_H
#define PLANT_ALGEBRA_H

#include <math.h>

#include "plant.h"

static inline double clamp(double value, double least, double most) {
    const double raised = value > least ? value : least;
    return raised < most ? raised : most;
}

static inline plant_vec vec(const double v[3]) {
    return (plant_vec){v[0], v[1], v[2]};
}

static inline plant_vec times(double k, plant_vec v) {
    return (plant_vec){k * v.x, k * v.y, k * v.z};
}

static inline plant_vec plus(plant_vec u, plant_vec v) {
    return (plant_vec){u.x + v.x, u.y + v.y, u.z + v.z};
}

static inline plant_vec minus(plant_vec u, plant_vec v) {
    return plus(u, times(-1.0, v));
}

static inline plant_vec blend(plant_vec u, plant_vec v, double part) {
    return plus(u, times(part, minus(v, u)));
}

static inline plant_vec each_times(plant_vec a, plant_vec b) {
    return (plant_vec){a.x * b.x, a.y * b.y, a.z * b.z};
}

static inline double dot(plant_vec u, plant_vec v) {
    return u.x * v.x + u.y * v.y + u.z * v.z;
}

static inline plant_vec cross(plant_vec u, plant_vec v) {
    return (plant_vec){u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z, u.x * v.y - u.y * v.x};
}

static inline plant_vec unit(plant_vec v) {
    return times(1.0 / sqrt(dot(v, v)), v);
}

static inline plant_vec transform(const plant_matrix *m, plant_vec v) {
    return (plant_vec){dot(m->x, v), dot(m->y, v), dot(m->z, v)};
}

static inline plant_vec vector_part(plant_quat q) {
    return (plant_vec){q.x, q.y, q.z};
}

static inline plant_quat quat(plant_vec v, double w) {
    return (plant_quat){v.x, v.y, v.z, w};
}

static inline plant_quat reversed(plant_quat q) {
    return quat(vector_part(q), -q.w);
}

static inline plant_quat normalised(plant_quat q) {
    const double k = 1.0 / sqrt(dot(vector_part(q), vector_part(q)) + q.w * q.w);
    return quat(times(k, vector_part(q)), k * q.w);
}

/* One Newton step, for a quaternion that is already near unit length. */
static inline plant_quat renormalised(plant_quat q) {
    const double k = 1.5 - 0.5 * ((q.x * q.x + q.y * q.y) + (q.z * q.z + q.w * q.w));
    return quat(times(k, vector_part(q)), k * q.w);
}

/* Good to 1e-7 rad for turns up to half a degree. */
static inline plant_quat small_turn(plant_vec turn_rad) {
    return quat(times(0.5, turn_rad), 1.0 - 0.125 * dot(turn_rad, turn_rad));
}

/* a_to_c */
static inline plant_quat chain(plant_quat a_to_b, plant_quat b_to_c) {
    const plant_vec u = vector_part(a_to_b), v = vector_part(b_to_c);
    return quat(plus(plus(times(a_to_b.w, v), times(b_to_c.w, u)), cross(u, v)),
                a_to_b.w * b_to_c.w - dot(u, v));
}

/* The components in B of a vector given in A. */
static inline plant_vec into(plant_quat a_to_b, plant_vec v) {
    const plant_vec u = vector_part(a_to_b);
    const double w = a_to_b.w;
    return plus(plus(times(w * w - dot(u, u), v), times(2.0 * dot(u, v), u)),
                times(2.0 * w, cross(v, u)));
}

#endif
