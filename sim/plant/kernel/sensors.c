/* What each sensor reports. */
#include "stages.h"

/* This tick's three normal numbers, or NULL if the sensor takes no sample on it. */
static const plant_vec *due(const plant_noise *noise, const plant *p, const plant_view *view) {
    if (noise->period_ticks == 0 || (uint32_t)p->state.tick % (uint32_t)noise->period_ticks != 0) {
        return NULL;
    }
    return &noise->normals[view->tick / noise->period_ticks];
}

static void report(fsw_vector_sample *sample, int64_t time_us, plant_vec v) {
    *sample = (fsw_vector_sample){true, time_us, {v.x, v.y, v.z}};
}

/* Adding and taking away 1.5 * 2^52 rounds to a whole number, with no library call. */
static plant_vec rounded(plant_vec v) {
    const plant_vec shift = {6755399441055744.0, 6755399441055744.0, 6755399441055744.0};
    return minus(plus(v, shift), shift);
}

/* It counts whole quanta of angle and carries the rest over, so that none is lost. */
static void sample_gyro(const plant *p, const plant_view *view, int64_t time_us,
                        fsw_sensors *sensors, plant_state *after) {
    const plant_gyro *const gyro = &p->model.gyro;
    const plant_vec normal = p->model.noise[FSW_SENSOR_GYRO].normals[view->tick];
    const double tick_s = p->model.tick_us * 1e-6;
    const plant_vec rate = plus(transform(&gyro->from_body, p->state.mean_rate_rad_s),
                                plus(gyro->bias_rad_s, p->state.gyro_drift_rad_s));
    const plant_vec angle =
        plus(times(tick_s, rate), plus(times(gyro->noise_rad, normal), p->state.gyro_carry_rad));
    const plant_vec counted =
        gyro->quantum_rad > 0.0
            ? times(gyro->quantum_rad, rounded(times(1.0 / gyro->quantum_rad, angle)))
            : angle;
    report(&sensors->gyro_rad_s, time_us, times(1.0 / tick_s, counted));
    after->gyro_carry_rad = minus(angle, counted);
    const plant_vec *const walk = due(&gyro->walk, p, view);
    if (walk != NULL) {
        after->gyro_drift_rad_s = plus(p->state.gyro_drift_rad_s, times(gyro->walk_rad_s, *walk));
    }
}

static bool glares(const plant_glare *glare, plant_vec offset_m, double radius_m,
                   plant_vec boresight) {
    const double square_m2 = dot(offset_m, offset_m), along_m = dot(boresight, offset_m);
    if (square_m2 > glare->point_beyond_m * glare->point_beyond_m) {
        return along_m > sqrt(square_m2) * glare->point_cos;
    }
    const double tangent_m = sqrt(clamp(square_m2 - radius_m * radius_m, 0.0, INFINITY));
    /* The distance times the cosine and the sine of its angular radius plus the margin. */
    const double edge_m = tangent_m * glare->limb_cos - radius_m * glare->limb_sin;
    return along_m > edge_m || radius_m * glare->limb_cos + tangent_m * glare->limb_sin < 0.0;
}

static bool is_blind(const plant *p, const plant_tracker *tracker, const plant_view *view,
                     plant_quat to_tracker) {
    const plant_vec boresight = into(reversed(to_tracker), (plant_vec){0.0, 0.0, 1.0});
    for (int body = 0; body < PLANT_BODIES; body++) {
        if (glares(&tracker->glare[body], plant_offset_m(view, body), p->model.body_radius_m[body],
                   boresight)) {
            return true;
        }
    }
    return view->sunlight > 0.0 && dot(boresight, view->node->sun) > tracker->sun_cos;
}

static void sample_trackers(const plant *p, const plant_view *view, int64_t time_us,
                            fsw_sensors *sensors, plant_state *after) {
    for (int i = 0; i < p->model.tracker_count; i++) {
        const plant_tracker *const tracker = &p->model.trackers[i];
        const plant_vec *const normal = due(&p->model.noise[FSW_SENSOR_TRACKER + i], p, view);
        sensors->inertial_to_tracker[i].present = false;
        if (normal == NULL) {
            continue;
        }
        const plant_thermal *const thermal = &p->model.thermal;
        const plant_vec bent =
            plus(thermal->turn_rad, times(view->temperature_c, thermal->turn_rad_per_c));
        const plant_quat to_tracker =
            chain(chain(p->state.inertial_to_body, small_turn(bent)), tracker->from_body);
        if (is_blind(p, tracker, view, to_tracker)) {
            after->blind |= 1u << i;
            continue;
        }
        after->blind &= ~(1u << i);
        const plant_quat noise = {tracker->cross_sigma_rad * normal->x,
                                  tracker->cross_sigma_rad * normal->y,
                                  tracker->about_sigma_rad * normal->z, 2.0};
        const plant_quat q = normalised(chain(to_tracker, noise));
        sensors->inertial_to_tracker[i] =
            (fsw_quaternion_sample){true, time_us, {q.x, q.y, q.z, q.w}};
    }
}

/* It needs the whole disc: a partly hidden Sun has its centre of light elsewhere. */
static void sample_fine_sun(const plant *p, const plant_view *view, int64_t time_us,
                            fsw_sensors *sensors) {
    const plant_sun_sensor *const sensor = &p->model.fine_sun;
    const plant_vec *const normal = due(&p->model.noise[FSW_SENSOR_FINE_SUN], p, view);
    sensors->fine_sun.present = false;
    if (normal == NULL || view->sunlight < 1.0) {
        return;
    }
    const plant_vec sun =
        into(chain(small_turn(view->node->sun_null_rad), sensor->from_body), view->sun_body);
    const double edge = sun.z * sensor->half_field_tan;
    if (fabs(sun.x) <= edge && fabs(sun.y) <= edge) {
        const plant_vec seen = unit(plus(sun, times(sensor->sigma_rad, *normal)));
        report(&sensors->fine_sun, time_us, into(reversed(sensor->from_body), seen));
    }
}

static bool earth_is_hidden(const plant *p, const plant_view *view) {
    const plant_vec earth_m = plant_offset_m(view, 0);
    bool hidden = false;
    for (int body = 1; body < PLANT_BODIES; body++) {
        hidden = hidden || plant_hides(p, view, body, unit(earth_m), sqrt(dot(earth_m, earth_m)));
    }
    return hidden;
}

static void sample_coarse(const plant *p, const plant_view *view, const plant_coarse_sensor *sensor,
                          int number, fsw_vector_sample *sample) {
    const bool is_sun = number == FSW_SENSOR_COARSE_SUN;
    const plant_vec *const normal = due(&p->model.noise[number], p, view);
    sample->present = false;
    if (normal == NULL || (is_sun ? view->sunlight < 0.5 : earth_is_hidden(p, view))) {
        return;
    }
    const plant_vec direction =
        is_sun ? view->sun_body : into(p->state.inertial_to_body, unit(plant_offset_m(view, 0)));
    if (dot(direction, sensor->boresight) >= sensor->field_cos) {
        report(sample, view->stamp_us,
               unit(plus(into(sensor->error, direction), times(sensor->sigma_rad, *normal))));
    }
}

static void sample_shutters(const plant *p, const plant_view *view, int64_t time_us,
                            fsw_sensors *sensors, plant_state *after) {
    after->inhibited = 0;
    for (int i = 0; i < p->model.camera_count; i++) {
        const plant_camera *const camera = &p->model.cameras[i];
        const bool lit =
            view->sunlight > 0.0 && dot(view->sun_body, camera->boresight) >= camera->sensor_cos;
        sensors->sun_clear[i] = (fsw_scalar_sample){true, time_us, !lit};
        after->inhibited |= (uint32_t)lit << i;
    }
}

void plant_sample(const plant *p, const plant_view *view, fsw_sensors *sensors,
                  plant_state *after) {
    const plant_model *const model = &p->model;
    const int64_t time_us = view->stamp_us;
    sample_gyro(p, view, time_us, sensors, after);
    sample_trackers(p, view, time_us, sensors, after);
    sample_fine_sun(p, view, time_us, sensors);
    sample_coarse(p, view, &model->coarse_sun, FSW_SENSOR_COARSE_SUN, &sensors->coarse_sun);
    sample_coarse(p, view, &model->earth_scanner, FSW_SENSOR_NADIR, &sensors->nadir);
    sample_shutters(p, view, time_us, sensors, after);
    if (model->mirror.noise[0].period_ticks != 0) {
        plant_sample_mirror(p, view, time_us, sensors);
    }

    const plant_vec *const normal = due(&model->noise[FSW_SENSOR_MAGNETOMETER], p, view);
    sensors->magnetometer.present = false;
    if (normal != NULL) {
        const plant_vec coils_nt =
            each_times(model->keys.torquers.field_nt_per_am2, p->state.coil_am2);
        const plant_vec field_t = plus(view->field_body_t, times(1e-9, coils_nt));
        report(&sensors->magnetometer, time_us,
               plus(plus(field_t, model->magnetometer.bias_t),
                    times(model->magnetometer.sigma_t, *normal)));
    }
    for (int i = 0; i < model->wheel_count; i++) {
        sensors->wheel_speed_rad_s[i] =
            (fsw_scalar_sample){true, time_us, p->state.wheel_speed_rad_s[i]};
    }
    sensors->temperature_c =
        (fsw_scalar_sample){model->thermal.present, time_us, view->temperature_c};
    if (model->engine.thrust_n > 0.0) {
        report(&sensors->articulation_rad, time_us,
               (plant_vec){p->state.articulation_rad[0], p->state.articulation_rad[1], 0.0});
    }
    sensors->trackers_off = 0;
    if (after->faults.any_sensor) {
        plant_spoil(p->state.tick, &after->faults, sensors);
        after->blind |= sensors->trackers_off;
    }
}
