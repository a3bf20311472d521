#include "samples.h"

#include "../base/clock.h"
#include "../base/vector.h"
#include "../data/telemetry.h"
#include "screening.h"

void fsw_samples_set_period(fsw_sampling *sampling, double period_s) {
    sampling->period_us = (int64_t)(period_s * 1e6);
    sampling->next_coarse_us = 0;
    sampling->next_fine_us = 0;
}

/* Returns whether there was one. */
static bool copy(const fsw_inputs *inputs, uint32_t sensor, const fsw_vector_sample *sample,
                 double out[3]) {
    const bool usable = fsw_usable(inputs, sensor);
    if (usable) {
        fsw_store(out, fsw_vec(sample->value));
    }
    return usable;
}

static void send_coarse(fsw_sampling *sampling, const fsw_inputs *inputs, const fsw_clock *clock,
                        fsw_telemetry *telemetry) {
    const fsw_sensors *const samples = inputs->samples;
    fsw_coarse_samples_packet packet = {0};
    bool any = copy(inputs, FSW_SENSOR_NADIR, &samples->nadir, packet.nadir);
    any |= copy(inputs, FSW_SENSOR_COARSE_SUN, &samples->coarse_sun, packet.sun);
    any |= copy(inputs, FSW_SENSOR_MAGNETOMETER, &samples->magnetometer, packet.field_t);
    if (any) {
        fsw_send_coarse_samples(telemetry, clock, &packet);
        sampling->next_coarse_us = clock->time_us + sampling->period_us;
    }
}

static void send_fine(fsw_sampling *sampling, const fsw_inputs *inputs, const fsw_clock *clock,
                      fsw_telemetry *telemetry) {
    fsw_fine_samples_packet packet = {0};
    bool any = copy(inputs, FSW_SENSOR_FINE_SUN, &inputs->samples->fine_sun, packet.sun);
    for (uint32_t i = 0; i < FSW_MAX_TRACKERS; i++) {
        if (fsw_usable(inputs, FSW_SENSOR_TRACKER + i)) {
            fsw_store_quat(packet.trackers + 4u * i,
                           fsw_quaternion(inputs->samples->inertial_to_tracker[i].value));
            any = true;
        }
    }
    if (any) {
        fsw_send_fine_samples(telemetry, clock, &packet);
        sampling->next_fine_us = clock->time_us + sampling->period_us;
    }
}

void fsw_samples_step(fsw_sampling *sampling, const fsw_inputs *inputs, const fsw_clock *clock,
                      fsw_telemetry *telemetry) {
    if (sampling->period_us == 0) {
        return;
    }
    if (clock->time_us >= sampling->next_coarse_us) {
        send_coarse(sampling, inputs, clock, telemetry);
    }
    if (clock->time_us >= sampling->next_fine_us) {
        send_fine(sampling, inputs, clock, telemetry);
    }
}

void fsw_samples_shift_times(fsw_sampling *sampling, int64_t offset_us) {
    fsw_shift_if_set(&sampling->next_coarse_us, offset_us);
    fsw_shift_if_set(&sampling->next_fine_us, offset_us);
}
