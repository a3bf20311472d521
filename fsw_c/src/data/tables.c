#include "tables.h"

#include <string.h>

#include "../base/vector.h"
#include "../base/wire.h"
#include "decode.h"
#include "wheel_geometry.h"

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

/* Each take_NAME reads an image and returns whether it keeps its table's rules. It stores what it
 * reads in `tables`, unless that is NULL. */

static bool take_limits(fsw_reader *image, fsw_tables *tables) {
    fsw_limits_table limits;
    fsw_decode_limits_table(image, &limits);
    if (tables != NULL) {
        tables->limits = limits;
    }
    return limits.slew_rate_rad_s <= limits.rate_rad_s &&
           limits.slew_acceleration_rad_s2 <= limits.acceleration_rad_s2;
}

static bool take_estimator(fsw_reader *image, fsw_tables *tables) {
    fsw_estimator_table table;
    fsw_decode_estimator_table(image, &table);
    bool valid = is_rotation(table.gyro_to_body);
    uint32_t count = 0;
    for (; count < FSW_MAX_TRACKERS && image->left > 0u; count++) {
        fsw_estimator_row row;
        fsw_decode_estimator_row(image, &row);
        valid = valid && fsw_is_one(fsw_quat_square(fsw_quaternion(row.body_to_tracker)));
        if (tables != NULL) {
            fsw_store_quat(row.body_to_tracker, fsw_normalise(fsw_quaternion(row.body_to_tracker)));
            tables->trackers[count] = row;
        }
    }
    if (tables != NULL) {
        tables->estimator = table;
        tables->tracker_count = count;
    }
    return valid;
}

static bool take_control(fsw_reader *image, fsw_tables *tables) {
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
    if (valid && tables != NULL) {
        tables->control = table;
        tables->wheel_count = count;
        memcpy(tables->wheels, wheels, sizeof wheels);
    }
    return valid;
}

static bool take_ephemeris(fsw_reader *image, fsw_tables *tables) {
    fsw_ephemeris_table table;
    fsw_decode_ephemeris_table(image, &table);
    bool valid = is_unit(table.pole);
    uint32_t count = 0;
    for (; count < FSW_MAX_EPHEMERIS_ROWS && image->left > 0u; count++) {
        fsw_ephemeris_row row;
        fsw_decode_ephemeris_row(image, &row);
        valid = valid && is_unit(row.sun) &&
                fsw_abs(fsw_dot(fsw_vec(row.sun), fsw_vec(table.pole))) < 0.99;
        if (tables != NULL) {
            tables->ephemeris_rows[count] = row;
        }
    }
    if (tables != NULL) {
        tables->ephemeris = table;
        tables->ephemeris_count = count;
    }
    return valid && count >= 4u;
}

static bool take_profile(fsw_reader *image, fsw_tables *tables) {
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
        if (tables != NULL) {
            fsw_store_quat(row.attitude, fsw_normalise(fsw_quaternion(row.attitude)));
            tables->profile_rows[i] = row;
        }
    }
    if (tables != NULL) {
        tables->profile = table;
    }
    return valid;
}

static bool take_sequences(fsw_reader *image, fsw_tables *tables) {
    fsw_sequences_table table;
    fsw_decode_sequences_table(image, &table);
    fsw_sequences_row previous = {0};
    for (uint32_t i = 0; i < table.commands; i++) {
        fsw_sequences_row row;
        fsw_command command;
        fsw_decode_sequences_row(image, &row);
        const bool in_order =
            row.sequence > previous.sequence ||
            (row.sequence == previous.sequence && row.delay_us >= previous.delay_us);
        if (!fsw_decode_command(image, row.opcode, &command) || !fsw_is_storable(row.opcode) ||
            row.opcode == FSW_OP_SEQUENCE || !in_order) {
            return false;
        }
        if (tables != NULL) {
            tables->sequence_rows[i] = (fsw_stored_command){row.delay_us, row.sequence, command};
        }
        previous = row;
    }
    if (tables != NULL) {
        tables->sequences = table;
    }
    return true;
}

static void take_cameras(fsw_reader *image, fsw_tables *tables) {
    fsw_cameras_table table;
    fsw_decode_cameras_table(image, &table);
    uint32_t count = 0;
    for (; count < FSW_MAX_CAMERAS && image->left > 0u; count++) {
        fsw_cameras_row row;
        fsw_decode_cameras_row(image, &row);
        if (tables != NULL) {
            tables->camera[count] = row;
        }
    }
    if (tables != NULL) {
        tables->cameras = table;
        tables->camera_count = count;
    }
}

static void take_alignment(fsw_reader *image, fsw_tables *tables) {
    fsw_alignment_table table;
    fsw_alignment_row rows[FSW_MAX_TRACKERS] = {0};
    fsw_decode_alignment_table(image, &table);
    for (uint32_t i = 0; i < FSW_MAX_TRACKERS && image->left > 0u; i++) {
        fsw_decode_alignment_row(image, &rows[i]);
    }
    if (tables != NULL) {
        tables->alignment = table;
        memcpy(tables->alignments, rows, sizeof rows);
    }
}

static bool take_monitors(fsw_reader *image, fsw_tables *tables) {
    fsw_monitors_table table;
    fsw_decode_monitors_table(image, &table);
    bool valid = true;
    uint32_t count = 0;
    for (; count < FSW_MAX_MONITORS && image->left > 0u; count++) {
        fsw_monitors_row row;
        fsw_decode_monitors_row(image, &row);
        valid = valid && row.below <= row.above;
        if (tables != NULL) {
            tables->monitor[count] = row;
        }
    }
    if (tables != NULL) {
        tables->monitors = table;
        tables->monitor_count = count;
    }
    return valid;
}

static bool take_protection(fsw_reader *image, fsw_tables *tables) {
    fsw_protection_table table;
    fsw_decode_protection_table(image, &table);
    if (tables != NULL) {
        tables->protection = table;
    }
    return is_unit(table.sun_axis);
}

static bool take_magnetic(fsw_reader *image, fsw_tables *tables) {
    fsw_magnetic_table table;
    fsw_decode_magnetic_table(image, &table);
    if (tables != NULL) {
        tables->magnetic = table;
    }
    return is_inertia(table.inertia_kg_m2);
}

static bool take_bias(fsw_reader *image, fsw_tables *tables) {
    fsw_bias_table table;
    fsw_decode_bias_table(image, &table);
    if (tables != NULL) {
        tables->bias = table;
        if (!fsw_is_active(tables, FSW_TABLE_CONTROL)) { /* to be screened and watched as any is */
            tables->wheel_count = 1;
            tables->wheels[0] = (fsw_control_row){.axis = {0.0, table.axis == 0u ? 1.0 : -1.0, 0.0},
                                                  .spin_inertia_kg_m2 = table.spin_inertia_kg_m2,
                                                  .torque_nm = table.torque_nm,
                                                  .momentum_nms = table.momentum_nms};
        }
    }
    return table.bias_nms < table.momentum_nms;
}

static bool take_deadband(fsw_reader *image, fsw_tables *tables) {
    fsw_deadband_table table;
    fsw_decode_deadband_table(image, &table);
    if (tables != NULL) {
        tables->deadband = table;
    }
    return is_inertia(table.inertia_kg_m2);
}

static bool take(fsw_table_id table, fsw_reader *image, fsw_tables *tables) {
    union {
        fsw_engine_table engine;
        fsw_thrusters_table thrusters;
        fsw_array_table array;
        fsw_mirror_table mirror;
        fsw_turns_table turns;
    } unused; /* for the tables whose only rules are their fields' ranges */
    const bool keep = tables != NULL;
    switch (table) {
    case FSW_TABLE_LIMITS:
        return take_limits(image, tables);
    case FSW_TABLE_ESTIMATOR:
        return take_estimator(image, tables);
    case FSW_TABLE_CONTROL:
        return take_control(image, tables);
    case FSW_TABLE_EPHEMERIS:
        return take_ephemeris(image, tables);
    case FSW_TABLE_PROFILE:
        return take_profile(image, tables);
    case FSW_TABLE_MONITORS:
        return take_monitors(image, tables);
    case FSW_TABLE_SEQUENCES:
        return take_sequences(image, tables);
    case FSW_TABLE_PROTECTION:
        return take_protection(image, tables);
    case FSW_TABLE_MAGNETIC:
        return take_magnetic(image, tables);
    case FSW_TABLE_BIAS:
        return take_bias(image, tables);
    case FSW_TABLE_DEADBAND:
        return take_deadband(image, tables);
    case FSW_TABLE_CAMERAS:
        take_cameras(image, tables);
        return true;
    case FSW_TABLE_ALIGNMENT:
        take_alignment(image, tables);
        return true;
    case FSW_TABLE_ENGINE:
        fsw_decode_engine_table(image, keep ? &tables->engine : &unused.engine);
        return true;
    case FSW_TABLE_THRUSTERS:
        fsw_decode_thrusters_table(image, keep ? &tables->thrusters : &unused.thrusters);
        return true;
    case FSW_TABLE_ARRAY:
        fsw_decode_array_table(image, keep ? &tables->array : &unused.array);
        return true;
    case FSW_TABLE_TURNS:
        fsw_decode_turns_table(image, keep ? &tables->turns : &unused.turns);
        return true;
    case FSW_TABLE_MIRROR:
        fsw_decode_mirror_table(image, keep ? &tables->mirror : &unused.mirror);
        return true;
    default:
        return false;
    }
}

bool fsw_table_is_valid(fsw_table_id table, fsw_reader image) {
    return take(table, &image, NULL) && fsw_read_whole(&image);
}

void fsw_table_install(fsw_tables *tables, fsw_table_id table, fsw_reader image) {
    (void)take(table, &image, tables);
    tables->active |= 1u << table;
}
