#include "table_rules.h"

#include <string.h>

#include "control.h"
#include "decode.h"
#include "sequences.h"
#include "shutter.h"
#include "vector.h"
#include "wheels.h"

static bool is_unit(const double v[3]) {
    return fsw_is_one(fsw_dot(fsw_vec(v), fsw_vec(v)));
}

static bool is_rotation(const double m[9]) {
    return is_unit(m) && is_unit(m + 3) && is_unit(m + 6) && fsw_is_one(fsw_determinant(m));
}

static bool is_inertia(const double m[9]) {
    return m[1] == m[3] && m[2] == m[6] && m[5] == m[7] && m[0] > 0.0 &&
           m[0] * m[4] > m[1] * m[1] && fsw_determinant(m) > 0.0;
}

static bool take_limits(fsw_reader *image, fsw_computer *computer) {
    fsw_limits_table limits;
    fsw_decode_limits_table(image, &limits);
    if (computer != NULL) {
        computer->tables.limits = limits;
    }
    return limits.slew_rate_rad_s <= limits.rate_rad_s &&
           limits.slew_acceleration_rad_s2 <= limits.acceleration_rad_s2;
}

static bool take_estimator(fsw_reader *image, fsw_computer *computer) {
    fsw_estimator_table table;
    fsw_decode_estimator_table(image, &table);
    bool valid = is_rotation(table.gyro_to_body);
    uint32_t count = 0;
    for (; count < FSW_MAX_TRACKERS && image->left > 0u; count++) {
        fsw_estimator_row row;
        fsw_decode_estimator_row(image, &row);
        valid = valid && fsw_is_one(fsw_quat_square(fsw_quaternion(row.body_to_tracker)));
        if (computer != NULL) {
            fsw_store_quat(row.body_to_tracker, fsw_normalise(fsw_quaternion(row.body_to_tracker)));
            computer->tables.trackers[count] = row;
        }
    }
    if (computer != NULL) {
        computer->tables.estimator = table;
        computer->tables.tracker_count = count;
    }
    return valid;
}

static bool take_control(fsw_reader *image, fsw_computer *computer) {
    fsw_control_table table;
    fsw_control_row wheels[FSW_MAX_WHEELS] = {0};
    fsw_vec3 share[FSW_MAX_WHEELS];
    fsw_decode_control_table(image, &table);
    bool valid = is_inertia(table.inertia_kg_m2);
    uint32_t count = 0;
    for (; count < FSW_MAX_WHEELS && image->left > 0u; count++) {
        fsw_decode_control_row(image, &wheels[count]);
        valid = valid && is_unit(wheels[count].axis);
    }
    valid = valid && fsw_share_torque(wheels, (1u << count) - 1u, share);
    if (valid && computer != NULL) {
        computer->tables.control = table;
        computer->tables.wheel_count = count;
        memcpy(computer->tables.wheels, wheels, sizeof wheels);
    }
    return valid;
}

static bool take_ephemeris(fsw_reader *image, fsw_computer *computer) {
    fsw_ephemeris_table table;
    fsw_decode_ephemeris_table(image, &table);
    bool valid = is_unit(table.pole);
    uint32_t count = 0;
    for (; count < FSW_MAX_EPHEMERIS_ROWS && image->left > 0u; count++) {
        fsw_ephemeris_row row;
        fsw_decode_ephemeris_row(image, &row);
        valid = valid && is_unit(row.sun) &&
                fsw_abs(fsw_dot(fsw_vec(row.sun), fsw_vec(table.pole))) < 0.99;
        if (computer != NULL) {
            computer->memory.ephemeris[count] = row;
        }
    }
    if (computer != NULL) {
        computer->tables.ephemeris = table;
        computer->tables.ephemeris_count = count;
    }
    return valid && count >= 4u;
}

static bool take_profile(fsw_reader *image, fsw_computer *computer) {
    fsw_profile_table table;
    fsw_decode_profile_table(image, &table);
    bool valid = true;
    int64_t previous_stop_us = 0;
    for (uint32_t i = 0; i < table.segments && valid; i++) {
        fsw_profile_row row;
        fsw_decode_profile_row(image, &row);
        valid = row.start_us >= previous_stop_us && row.stop_us > row.start_us &&
                fsw_is_one(fsw_quat_square(fsw_quaternion(row.attitude)));
        previous_stop_us = row.stop_us;
        if (computer != NULL) {
            fsw_store_quat(row.attitude, fsw_normalise(fsw_quaternion(row.attitude)));
            computer->memory.profile[i] = row;
        }
    }
    if (computer != NULL) {
        computer->tables.profile = table;
        computer->guidance.on_segment = false;
    }
    return valid;
}

static void take_cameras(fsw_reader *image, fsw_tables *tables) {
    fsw_decode_cameras_table(image, &tables->cameras);
    uint32_t count = 0;
    for (; count < FSW_MAX_CAMERAS && image->left > 0u; count++) {
        fsw_decode_cameras_row(image, &tables->camera[count]);
    }
    tables->camera_count = count;
}

static void take_alignment(fsw_reader *image, fsw_tables *tables) {
    fsw_decode_alignment_table(image, &tables->alignment);
    memset(tables->alignments, 0, sizeof tables->alignments);
    for (uint32_t i = 0; i < FSW_MAX_TRACKERS && image->left > 0u; i++) {
        fsw_decode_alignment_row(image, &tables->alignments[i]);
    }
}

static bool take_monitors(fsw_reader *image, fsw_tables *tables) {
    fsw_decode_monitors_table(image, &tables->monitors);
    bool valid = true;
    uint32_t count = 0;
    for (; count < FSW_MAX_MONITORS && image->left > 0u; count++) {
        fsw_decode_monitors_row(image, &tables->monitor[count]);
        valid = valid && tables->monitor[count].below <= tables->monitor[count].above;
    }
    tables->monitor_count = count;
    return valid;
}

/* What starts afresh with a new table. */
static void restart(fsw_computer *computer, uint8_t table) {
    if (table == FSW_TABLE_CAMERAS) {
        fsw_end_exposures(computer);
    } else if (table == FSW_TABLE_MONITORS) {
        computer->monitors = (fsw_monitors){0};
    } else if (table == FSW_TABLE_PROTECTION || table == FSW_TABLE_CONTROL) {
        fsw_readmit_wheels(computer);
        computer->estimator.dropped = 0;
        memset(computer->estimator.doubts, 0, sizeof computer->estimator.doubts);
    }
}

bool fsw_take_table(uint8_t table, fsw_reader image, fsw_computer *computer) {
    fsw_tables scratch = {0}; /* for those tables whose only rules are their fields' ranges */
    fsw_tables *const tables = computer != NULL ? &computer->tables : &scratch;
    bool valid = true;
    switch (table) {
    case FSW_TABLE_LIMITS:
        valid = take_limits(&image, computer);
        break;
    case FSW_TABLE_ESTIMATOR:
        valid = take_estimator(&image, computer);
        break;
    case FSW_TABLE_CONTROL:
        valid = take_control(&image, computer);
        break;
    case FSW_TABLE_EPHEMERIS:
        valid = take_ephemeris(&image, computer);
        break;
    case FSW_TABLE_PROFILE:
        valid = take_profile(&image, computer);
        break;
    case FSW_TABLE_ENGINE:
        fsw_decode_engine_table(&image, &tables->engine);
        break;
    case FSW_TABLE_THRUSTERS:
        fsw_decode_thrusters_table(&image, &tables->thrusters);
        break;
    case FSW_TABLE_ARRAY:
        fsw_decode_array_table(&image, &tables->array);
        break;
    case FSW_TABLE_CAMERAS:
        take_cameras(&image, tables);
        break;
    case FSW_TABLE_MIRROR:
        fsw_decode_mirror_table(&image, &tables->mirror);
        break;
    case FSW_TABLE_ALIGNMENT:
        take_alignment(&image, tables);
        break;
    case FSW_TABLE_MONITORS:
        valid = take_monitors(&image, tables);
        break;
    case FSW_TABLE_SEQUENCES:
        valid = fsw_take_sequences(&image, computer);
        break;
    case FSW_TABLE_PROTECTION:
        fsw_decode_protection_table(&image, &tables->protection);
        valid = is_unit(tables->protection.sun_axis);
        break;
    default:
        valid = false;
        break;
    }
    if (computer != NULL) {
        restart(computer, table);
    }
    return valid && fsw_read_whole(&image);
}
