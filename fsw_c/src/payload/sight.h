/* Between the mirror's two angles and its line of sight. */
#ifndef FSW_SIGHT_H
#define FSW_SIGHT_H

#include <math.h>

#include "../base/trig.h"
#include "../base/vector.h"
#include "fsw/state/base.h"

/* A direction given in the axes of the camera, in those of the instrument. */
static inline fsw_vec3 fsw_sight(const double angle_rad[2], fsw_vec3 in_camera) {
    const fsw_quat to_camera = fsw_then(fsw_from_turn((fsw_vec3){angle_rad[0], 0.0, 0.0}),
                                        fsw_from_turn((fsw_vec3){0.0, angle_rad[1], 0.0}));
    return fsw_apply(fsw_inverse(to_camera), in_camera);
}

/* The angles that put the camera's +Z on a direction, which need not be of unit length. */
static inline void fsw_sight_angles(fsw_vec3 sight, double angle_rad[2]) {
    angle_rad[0] = fsw_atan2(-sight.y, sight.z);
    angle_rad[1] = fsw_atan2(sight.x, sqrt(sight.y * sight.y + sight.z * sight.z));
}

#endif
