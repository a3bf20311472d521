#include "samples.h"

#include "telemetry.h"
#include "vector.h"

void fsw_command_samples(fsw_computer *computer, double period_s) {
    computer->telemetry.sample_period_us = (int64_t)(period_s * 1e6);
    computer->telemetry.next_coarse_us = 0;
    computer->telemetry.next_fine_us = 0;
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

static void send_coarse(fsw_computer *computer, const fsw_inputs *inputs) {
    const fsw_sensors *const samples = inputs->samples;
    fsw_coarse_samples_packet packet = {0};
    bool any = copy(inputs, FSW_SENSOR_NADIR, &samples->nadir, packet.nadir);
    any |= copy(inputs, FSW_SENSOR_COARSE_SUN, &samples->coarse_sun, packet.sun);
    any |= copy(inputs, FSW_SENSOR_MAGNETOMETER, &samples->magnetometer, packet.field_t);
    if (any) {
        fsw_send_coarse_samples(computer, &packet);
        computer->telemetry.next_coarse_us =
            computer->time_us + computer->telemetry.sample_period_us;
    }
}

static void send_fine(fsw_computer *computer, const fsw_inputs *inputs) {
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
        fsw_send_fine_samples(computer, &packet);
        computer->telemetry.next_fine_us = computer->time_us + computer->telemetry.sample_period_us;
    }
}

void fsw_samples_step(fsw_computer *computer, const fsw_inputs *inputs) {
    const fsw_telemetry *const telemetry = &computer->telemetry;
    if (telemetry->sample_period_us == 0) {
        return;
    }
    if (computer->time_us >= telemetry->next_coarse_us) {
        send_coarse(computer, inputs);
    }
    if (computer->time_us >= telemetry->next_fine_us) {
        send_fine(computer, inputs);
    }
}
