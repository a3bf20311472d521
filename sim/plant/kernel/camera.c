/* The pointing mirror's camera: centroids of beacons and of stars. */
#include "stages.h"

#define LIGHT_M_S 299792458.0
#define BEACON_MAGNITUDE (-5.0)

/* The brightest things found so far, in order. */
typedef struct {
    plant_matrix axes; /* in EME2000 */
    const double *half_field_tan;
    fsw_centroid_sample *frame;
    double magnitudes[FSW_MAX_CENTROIDS];
} exposure;

static plant_vec outward(const plant *p, plant_vec in_instrument) {
    plant_vec v = in_instrument;
    if (p->state.door == FSW_DOOR_MIRROR) {
        const double door = p->state.door_rad + p->model.mirror.door_error_rad;
        const plant_vec normal = {0.0, cos(door), -sin(door)};
        v = minus(v, times(2.0 * dot(v, normal), normal));
    }
    return into(p->model.mirror.to_body, v);
}

plant_matrix plant_camera_axes(const plant *p) {
    const double sa = sin(p->state.mirror_rad[0]), ca = cos(p->state.mirror_rad[0]);
    const double sb = sin(p->state.mirror_rad[1]), cb = cos(p->state.mirror_rad[1]);
    return (plant_matrix){outward(p, (plant_vec){cb, sa * sb, -ca * sb}),
                          outward(p, (plant_vec){0.0, ca, sa}),
                          outward(p, (plant_vec){sb, -sa * cb, ca * cb})};
}

static void expose(exposure *e, plant_vec direction, double magnitude) {
    const plant_vec v = transform(&e->axes, direction);
    if (!(fabs(v.x) < v.z * e->half_field_tan[0] && fabs(v.y) < v.z * e->half_field_tan[1])) {
        return;
    }
    uint32_t place = e->frame->count;
    e->frame->count += place < FSW_MAX_CENTROIDS;
    for (; place > 0 && e->magnitudes[place - 1] > magnitude; place--) {
        if (place < FSW_MAX_CENTROIDS) {
            e->magnitudes[place] = e->magnitudes[place - 1];
            e->frame->value[place][0] = e->frame->value[place - 1][0];
            e->frame->value[place][1] = e->frame->value[place - 1][1];
        }
    }
    if (place < FSW_MAX_CENTROIDS) {
        e->magnitudes[place] = magnitude;
        e->frame->value[place][0] = v.x / v.z;
        e->frame->value[place][1] = v.y / v.z;
    }
}

/* A beacon shows when the spacecraft is above its horizon, and the Sun below. */
static void expose_beacons(const plant_mirror *mirror, const plant_view *view, exposure *e) {
    const plant_node *const node = view->node;
    const plant_quat a = node[0].to_earth, b = node[1].to_earth;
    const plant_quat from_earth = reversed(normalised(
        quat(blend(vector_part(a), vector_part(b), view->part), a.w + view->part * (b.w - a.w))));
    for (int i = 0; i < mirror->beacon_count; i++) {
        const plant_vec zenith = into(from_earth, mirror->beacons[i].zenith);
        const plant_vec offset_m = minus(into(from_earth, mirror->beacons[i].position_m),
                                         plant_position_m(node, view->part));
        if (dot(offset_m, zenith) < 0.0 && dot(node->sun, zenith) < 0.0) {
            expose(e, plus(unit(offset_m), times(1.0 / LIGHT_M_S, node->velocity_m_s)),
                   BEACON_MAGNITUDE);
        }
    }
}

static void expose_stars(const plant_mirror *mirror, const plant_view *view, exposure *e) {
    const double reach = hypot(mirror->half_field_tan[0], mirror->half_field_tan[1]);
    const plant_vec position_m = plant_position_m(view->node, view->part);
    const double limb_m = sqrt(dot(position_m, position_m) - EARTH_RADIUS_M * EARTH_RADIUS_M);
    int low = 0, high = mirror->star_count;
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (mirror->stars[middle].direction.z < e->axes.z.z - reach) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    for (int i = low; i < mirror->star_count && mirror->stars[i].direction.z < e->axes.z.z + reach;
         i++) {
        const plant_star *const star = &mirror->stars[i];
        if (dot(star->direction, e->axes.z) > 1.0 - reach * reach &&
            -dot(star->direction, position_m) < limb_m) {
            expose(e, star->direction, star->magnitude);
        }
    }
}

void plant_sample_mirror(const plant *p, const plant_view *view, int64_t time_us,
                         fsw_sensors *sensors) {
    const plant_mirror *const mirror = &p->model.mirror;
    const plant_vec noise = times(mirror->sigma_rad, mirror->noise[0].normals[view->tick]);
    sensors->mirror_rad = (fsw_vector_sample){
        true, time_us, {p->state.mirror_rad[0] + noise.x, p->state.mirror_rad[1] + noise.y, 0.0}};
    sensors->centroids = (fsw_centroid_sample){.present = true, .time_us = time_us};

    bool dark = p->state.door == FSW_DOOR_CLOSED;
    for (int i = 0; i < mirror->cloud_count; i++) {
        const int64_t true_us = time_us - p->state.faults.clock_offset_us;
        dark =
            dark || (true_us >= mirror->clouds_us[2 * i] && true_us < mirror->clouds_us[2 * i + 1]);
    }
    if (dark) {
        return;
    }
    const plant_matrix axes = plant_camera_axes(p);
    const plant_quat to_inertial = reversed(p->state.inertial_to_body);
    exposure e = {{into(to_inertial, axes.x), into(to_inertial, axes.y), into(to_inertial, axes.z)},
                  mirror->half_field_tan,
                  &sensors->centroids,
                  {0.0}};
    expose_beacons(mirror, view, &e);
    expose_stars(mirror, view, &e);
    for (uint32_t i = 0; i < sensors->centroids.count; i++) {
        const plant_vec normal = mirror->noise[1 + i].normals[view->tick];
        sensors->centroids.value[i][0] += mirror->sigma_rad * normal.x;
        sensors->centroids.value[i][1] += mirror->sigma_rad * normal.y;
    }
}
