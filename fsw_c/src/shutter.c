#include "shutter.h"

#include "telemetry.h"

static int64_t microseconds(double seconds) {
    return (int64_t)(seconds * 1e6 + 0.5);
}

fsw_event fsw_command_shutter(fsw_computer *computer, uint8_t camera) {
    if (camera >= computer->tables.camera_count) {
        return FSW_EVENT_NO_SUCH_CAMERA;
    }
    if (computer->shutters[camera].state != FSW_SHUTTER_IDLE) {
        return FSW_EVENT_CAMERA_BUSY;
    }
    computer->shutters[camera] = (fsw_shutter){FSW_SHUTTER_WAITING, computer->time_us};
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_assembly(fsw_computer *computer, uint8_t assembly) {
    const fsw_tables *const tables = &computer->tables;
    for (uint32_t i = 0; i < tables->camera_count; i++) {
        if (tables->camera[i].assembly == assembly &&
            computer->shutters[i].state != FSW_SHUTTER_IDLE) {
            return FSW_EVENT_CAMERA_BUSY;
        }
    }
    int64_t start_us = computer->time_us;
    for (uint32_t i = 0; i < tables->camera_count; i++) {
        if (tables->camera[i].assembly == assembly) {
            computer->shutters[i] = (fsw_shutter){FSW_SHUTTER_WAITING, start_us};
            start_us += microseconds(tables->camera[i].exposure_s + tables->cameras.pause_s);
        }
    }
    return start_us == computer->time_us ? FSW_EVENT_NO_SUCH_CAMERA : FSW_EVENT_NONE;
}

static void end(fsw_computer *computer, uint32_t camera, fsw_event how) {
    computer->shutters[camera] = (fsw_shutter){FSW_SHUTTER_IDLE, 0};
    fsw_raise(computer, how, camera);
}

void fsw_end_exposures(fsw_computer *computer) {
    for (uint32_t i = 0; i < FSW_MAX_CAMERAS; i++) {
        if (computer->shutters[i].state != FSW_SHUTTER_IDLE) {
            end(computer, i, FSW_EVENT_EXPOSURE_CUT);
        }
    }
}

void fsw_shutter_step(fsw_computer *computer, const fsw_inputs *inputs, fsw_actuators *actuators) {
    for (uint32_t i = 0; i < computer->tables.camera_count; i++) {
        fsw_shutter *const shutter = &computer->shutters[i];
        const bool clear = fsw_usable(inputs, FSW_SENSOR_SHUTTER + i) &&
                           inputs->samples->sun_clear[i].value == 1.0;
        const bool due = computer->time_us >= shutter->until_us;
        if (shutter->state == FSW_SHUTTER_WAITING && due) {
            if (clear) {
                const int64_t exposure_us = microseconds(computer->tables.camera[i].exposure_s);
                *shutter = (fsw_shutter){FSW_SHUTTER_OPEN, computer->time_us + exposure_us};
            } else {
                end(computer, i, FSW_EVENT_EXPOSURE_INHIBITED);
            }
        } else if (shutter->state == FSW_SHUTTER_OPEN && (due || !clear)) {
            end(computer, i, due ? FSW_EVENT_EXPOSURE_DONE : FSW_EVENT_EXPOSURE_CUT);
        }
        actuators->shutters |= (uint8_t)((shutter->state == FSW_SHUTTER_OPEN) << i);
    }
}
