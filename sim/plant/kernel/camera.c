/* The pointing mirror's camera: centroids of beacons and of stars. */
#include "stages.h"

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

/* A beacon shows when nothing hides it, and the Sun is below its horizon. */
static void expose_beacons(const plant *p, const plant_view *view, exposure *e) {
    const plant_mirror *const mirror = &p->model.mirror;
    const ptrdiff_t count = mirror->beacon_count;
    const double t = view->part, ends = (t + 1.0) * (t - 2.0) * 0.5, middle = t * (t - 1.0) / 6.0;
    const double weights[4] = {middle * (2.0 - t), ends * (t - 1.0), ends * -t, middle * (t + 1.0)};
    for (int i = 0; i < count; i++) {
        const plant_beacon *const now = mirror->beacons + (view->node - p->nodes) * count + i;
        const plant_beacon *const next = now + count;
        if (now->clearance_rad + t * (next->clearance_rad - now->clearance_rad) > 0.0 &&
            now->sun_rad + t * (next->sun_rad - now->sun_rad) < 0.0) {
            plant_vec offset_m = {0}; /* on a cubic through four nodes */
            for (int k = 0; k < 4; k++) {
                offset_m = plus(offset_m, times(weights[k], now[(k - 1) * count].offset_m));
            }
            expose(e, unit(offset_m), BEACON_MAGNITUDE);
        }
    }
}

static bool is_hidden(const plant *p, const plant_view *view, plant_vec direction) {
    bool hidden = false;
    for (int body = 0; body < PLANT_BODIES; body++) {
        hidden = hidden || plant_hides(p, view, body, direction, INFINITY);
    }
    return hidden;
}

static void expose_stars(const plant *p, const plant_view *view, exposure *e) {
    const plant_mirror *const mirror = &p->model.mirror;
    const double reach = hypot(mirror->half_field_tan[0], mirror->half_field_tan[1]);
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
            !is_hidden(p, view, star->direction)) {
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
    expose_beacons(p, view, &e);
    expose_stars(p, view, &e);
    for (uint32_t i = 0; i < sensors->centroids.count; i++) {
        const plant_vec normal = mirror->noise[1 + i].normals[view->tick];
        sensors->centroids.value[i][0] += mirror->sigma_rad * normal.x;
        sensors->centroids.value[i][1] += mirror->sigma_rad * normal.y;
    }
}
