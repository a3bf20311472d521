/* Vectors and quaternions as four lanes that the processor works on at once, by the vector
 * extension of GCC and Clang. A vector's last lane is zero; a quaternion's is its scalar. */
#ifndef PLANT_LANES_H
#define PLANT_LANES_H

#include "plant.h"

typedef double lanes __attribute__((vector_size(4 * sizeof(double))));

typedef struct {
    lanes x, y, z;
} lanes_symmetric;

/* Always inlined, since passing four lanes to a function depends on the instruction set. */
#define INLINED static inline __attribute__((always_inline))

#if defined(__clang__) || __GNUC__ >= 12
#define PICK(v, a, b, c, d) __builtin_shufflevector(v, v, a, b, c, d)
#else
#define PICK(v, a, b, c, d) ((lanes){(v)[a], (v)[b], (v)[c], (v)[d]})
#endif
#define EVERY(v, a) PICK(v, a, a, a, a)

INLINED lanes lanes_of(plant_vec v) {
    return (lanes){v.x, v.y, v.z, 0.0};
}

INLINED plant_vec lanes_vec(lanes v) {
    return (plant_vec){v[0], v[1], v[2]};
}

INLINED lanes_symmetric lanes_matrix(const plant_matrix *symmetric) {
    return (lanes_symmetric){lanes_of(symmetric->x), lanes_of(symmetric->y),
                             lanes_of(symmetric->z)};
}

INLINED lanes lanes_transform(const lanes_symmetric *m, lanes v) {
    return m->x * EVERY(v, 0) + m->y * EVERY(v, 1) + m->z * EVERY(v, 2);
}

/* Of a quaternion, it takes the vector part. */
INLINED lanes lanes_cross(lanes u, lanes v) {
    const lanes rolled = u * PICK(v, 1, 2, 0, 3) - PICK(u, 1, 2, 0, 3) * v;
    return PICK(rolled, 1, 2, 0, 3);
}

/* The components in B of a vector given in A. */
INLINED lanes lanes_into(lanes a_to_b, lanes v) {
    const lanes twice = lanes_cross(v + v, a_to_b);
    return v + EVERY(a_to_b, 3) * twice + lanes_cross(twice, a_to_b);
}

/* How fast the quaternion changes while B turns at this rate, given in B. */
INLINED lanes lanes_turning(lanes a_to_b, lanes rate) {
    return PICK(a_to_b, 3, 2, 1, 0) * (lanes){0.5, 0.5, -0.5, -0.5} * EVERY(rate, 0) +
           PICK(a_to_b, 2, 3, 0, 1) * (lanes){-0.5, 0.5, 0.5, -0.5} * EVERY(rate, 1) +
           PICK(a_to_b, 1, 0, 3, 2) * (lanes){0.5, -0.5, 0.5, -0.5} * EVERY(rate, 2);
}

#endif
