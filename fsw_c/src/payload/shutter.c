#include "shutter.h"

#include "../data/telemetry.h"
#include "../sensing/screening.h"

static int64_t microseconds(double seconds) {
    return (int64_t)(seconds * 1e6 + 0.5);
}

fsw_event fsw_expose_camera(fsw_shutters *shutters, const fsw_tables *tables, uint8_t camera,
                            int64_t now_us) {
    if (camera >= tables->camera_count) {
        return FSW_EVENT_NO_SUCH_CAMERA;
    }
    if (shutters->camera[camera].state != FSW_SHUTTER_IDLE) {
        return FSW_EVENT_CAMERA_BUSY;
    }
    shutters->camera[camera] = (fsw_shutter){FSW_SHUTTER_WAITING, now_us};
    return FSW_EVENT_NONE;
}

fsw_event fsw_expose_assembly(fsw_shutters *shutters, const fsw_tables *tables, uint8_t assembly,
                              int64_t now_us) {
    for (uint32_t i = 0; i < tables->camera_count; i++) {
        if (tables->camera[i].assembly == assembly &&
            shutters->camera[i].state != FSW_SHUTTER_IDLE) {
            return FSW_EVENT_CAMERA_BUSY;
        }
    }
    int64_t start_us = now_us;
    for (uint32_t i = 0; i < tables->camera_count; i++) {
        if (tables->camera[i].assembly == assembly) {
            shutters->camera[i] = (fsw_shutter){FSW_SHUTTER_WAITING, start_us};
            start_us += microseconds(tables->camera[i].exposure_s + tables->cameras.pause_s);
        }
    }
    return start_us == now_us ? FSW_EVENT_NO_SUCH_CAMERA : FSW_EVENT_NONE;
}

static void end(fsw_shutters *shutters, uint32_t camera, fsw_event how, const fsw_clock *clock,
                fsw_telemetry *telemetry) {
    shutters->camera[camera] = (fsw_shutter){FSW_SHUTTER_IDLE, 0};
    fsw_raise(telemetry, clock, how, camera);
}

void fsw_end_exposures(fsw_shutters *shutters, const fsw_clock *clock, fsw_telemetry *telemetry) {
    for (uint32_t i = 0; i < FSW_MAX_CAMERAS; i++) {
        if (shutters->camera[i].state != FSW_SHUTTER_IDLE) {
            end(shutters, i, FSW_EVENT_EXPOSURE_CUT, clock, telemetry);
        }
    }
}

uint8_t fsw_shutter_step(fsw_shutters *shutters, const fsw_tables *tables, const fsw_inputs *inputs,
                         const fsw_clock *clock, fsw_telemetry *telemetry) {
    uint8_t open = 0;
    for (uint32_t i = 0; i < tables->camera_count; i++) {
        fsw_shutter *const shutter = &shutters->camera[i];
        const bool clear = fsw_usable(inputs, FSW_SENSOR_SHUTTER + i) &&
                           inputs->samples->sun_clear[i].value == 1.0;
        const bool due = clock->time_us >= shutter->until_us;
        if (shutter->state == FSW_SHUTTER_WAITING && due) {
            if (clear) {
                const int64_t exposure_us = microseconds(tables->camera[i].exposure_s);
                *shutter = (fsw_shutter){FSW_SHUTTER_OPEN, clock->time_us + exposure_us};
            } else {
                end(shutters, i, FSW_EVENT_EXPOSURE_INHIBITED, clock, telemetry);
            }
        } else if (shutter->state == FSW_SHUTTER_OPEN && (due || !clear)) {
            end(shutters, i, due ? FSW_EVENT_EXPOSURE_DONE : FSW_EVENT_EXPOSURE_CUT, clock,
                telemetry);
        }
        if (shutter->state == FSW_SHUTTER_OPEN) {
            open |= (uint8_t)(1u << i);
        }
    }
    return open;
}

void fsw_shutter_shift_times(fsw_shutters *shutters, int64_t offset_us) {
    for (int i = 0; i < FSW_MAX_CAMERAS; i++) {
        shutters->camera[i].until_us += offset_us;
    }
}
