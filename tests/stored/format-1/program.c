/* Uses every name of the released C API. Its argument is the path of a snapshot. */
#include <assert.h>
#include <stdio.h>

#include "fsw/fsw.h"
#include "fsw/io.h"

static fsw_computer computer;
static uint8_t bytes[1 << 16];

int main(int count, char **arguments) {
    fsw_scalar_sample scalar = {true, 0, 1.0};
    fsw_vector_sample vector = {true, 0, {1, 0, 0}};
    fsw_quaternion_sample quaternion = {true, 0, {0, 0, 0, 1}};
    fsw_centroid_sample centroids = {true, 0, FSW_MAX_CENTROIDS, {{0, 0}}};
    fsw_sensors sensors = {.gyro_rad_s = vector, .fine_sun = vector, .magnetometer = vector,
                           .coarse_sun = vector, .nadir = vector, .mirror_rad = vector,
                           .centroids = centroids, .temperature_c = scalar,
                           .articulation_rad = vector, .trackers_off = 0};
    sensors.inertial_to_tracker[FSW_MAX_TRACKERS - 1] = quaternion;
    sensors.wheel_speed_rad_s[FSW_MAX_WHEELS - 1] = scalar;
    sensors.sun_clear[FSW_MAX_CAMERAS - 1] = scalar;
    fsw_actuators out;

    assert(fsw_init(&computer, 0, 128000));
    fsw_event event = fsw_uplink(&computer, bytes, 3);
    assert(event != FSW_EVENT_NONE);
    fsw_step(&computer, &sensors, &out);
    assert(fsw_time_us(&computer) == 128000);
    assert(out.wheel_torque_nm[FSW_MAX_WHEELS - 1] == 0 && out.dipole_am2[2] == 0);
    assert(out.thruster_s[2] == 0 && out.articulation_rad[1] == 0 && out.array_angle_rad == 0);
    assert(out.mirror_rad[1] == 0 && out.door_rad == 0 && out.instruments_percent == 100);
    assert(out.door == FSW_DOOR_CLOSED && out.shutters == 0 && !out.engine_on);
    fsw_door doors[] = {FSW_DOOR_CLOSED, FSW_DOOR_OPEN, FSW_DOOR_MIRROR};
    assert(doors[2] == 2);
    assert(fsw_drain(&computer, bytes, sizeof bytes) > 0);
    assert(fsw_restore(&computer, bytes, fsw_save(&computer, bytes, sizeof bytes)));

    assert(count == 2);
    FILE *file = fopen(arguments[1], "rb");
    assert(fsw_restore(&computer, bytes, fread(bytes, 1, sizeof bytes, file)));
    return fclose(file);
}
