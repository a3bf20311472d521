#include "wheel_geometry.h"

#include "../base/vector.h"

/* Of the sum of the axes' outer products; 1 for three wheels at right angles. */
#define SMALLEST_DETERMINANT 1e-3

bool fsw_share_torque(const fsw_control_row *wheels, uint32_t used,
                      fsw_vec3 share[FSW_MAX_WHEELS]) {
    fsw_vec3 x = FSW_ZERO, y = FSW_ZERO, z = FSW_ZERO;
    for (uint32_t i = 0; i < FSW_MAX_WHEELS; i++) {
        const fsw_vec3 axis = (used >> i & 1u) != 0u ? fsw_vec(wheels[i].axis) : FSW_ZERO;
        x = fsw_add_scaled(x, axis, axis.x);
        y = fsw_add_scaled(y, axis, axis.y);
        z = fsw_add_scaled(z, axis, axis.z);
    }
    double adjugate[9];
    fsw_store(adjugate, fsw_cross(y, z));
    fsw_store(adjugate + 3, fsw_cross(z, x));
    fsw_store(adjugate + 6, fsw_cross(x, y));
    const double determinant = fsw_dot(x, fsw_vec(adjugate));
    if (determinant < SMALLEST_DETERMINANT) {
        return false;
    }
    for (uint32_t i = 0; i < FSW_MAX_WHEELS; i++) {
        const fsw_vec3 axis = (used >> i & 1u) != 0u ? fsw_vec(wheels[i].axis) : FSW_ZERO;
        share[i] = fsw_scale(fsw_multiply(adjugate, axis), 1.0 / determinant);
    }
    return true;
}
