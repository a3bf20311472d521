/* Save and restore. A snapshot is "FSWS", a version, the size of the counters, the counters, the
 * rest of the state, and a CRC-32. All versions start the counters with the uplink's
 * sequence count, and the rest with the clock.
 *
 * To add a member, raise VERSION, say to 2, and walk it under `if (w->version >= 2)`. An older
 * snapshot then leaves it with its value at boot. Never move or remove what is walked already. */
#include <float.h>
#include <stddef.h>

#include "../base/clock.h"
#include "../base/walker.h"
#include "../base/wire.h"
#include "boot.h"
#include "fsw/fsw.h"
#include "fsw/snapshot.h"
#include "snapshot_tables.h"

enum { MAGIC = 0x46535753, VERSION = 2, CRC_BYTES = 4 };

/* The sequence counts of any later kind of packet are new members. */
enum { PACKET_KINDS_IN_VERSION_1 = 6 };

#define ANY_TIME (2.0 * FSW_MAX_TIME_US)
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define FLAG(field) fsw_walk_bool(w, &s->field)
#define BYTE(field, most) (void)fsw_walk_U8(w, &s->field, most)
#define SHORT(field) (void)fsw_walk_U16(w, &s->field, UINT16_MAX)
#define WORD(field) (void)fsw_walk_U32(w, &s->field, UINT32_MAX)
#define TIME(field) fsw_walk_I64(w, &s->field, ANY_TIME)
#define REAL(field) fsw_walk_F64(w, &s->field, DBL_MAX)
#define REALS(field) fsw_walk_doubles(w, s->field, COUNT(s->field), DBL_MAX)
#define VECTOR(field) walk_vector(w, &s->field)
#define QUATERNION(field) walk_quaternion(w, &s->field)

static void walk_vector(fsw_walker *w, fsw_vec3 *s) {
    REAL(x);
    REAL(y);
    REAL(z);
}

static void walk_quaternion(fsw_walker *w, fsw_quat *s) {
    fsw_walk_F64(w, &s->x, 1.001);
    fsw_walk_F64(w, &s->y, 1.001);
    fsw_walk_F64(w, &s->z, 1.001);
    fsw_walk_F64(w, &s->w, 1.001);
}

/* All that a refused command may change. */
static void walk_counters(fsw_walker *w, fsw_computer *s) {
    FLAG(link.heard);
    (void)fsw_walk_U16(w, &s->link.sequence, FSW_SEQUENCE_MASK);
    WORD(link.accepted);
    WORD(link.refused);
    WORD(telemetry.lost);
    for (size_t i = 0; i < (w->version >= 2 ? FSW_PACKET_KINDS : PACKET_KINDS_IN_VERSION_1); i++) {
        (void)fsw_walk_U16(w, &s->telemetry.sequence[i], FSW_SEQUENCE_MASK);
    }
    fsw_walk_bytes(w, s->telemetry.bytes, fsw_walk_U32(w, &s->telemetry.size, FSW_TELEMETRY_BYTES));
}

static void walk_commanding(fsw_walker *w, fsw_computer *s) {
    BYTE(staging.table, 31);
    FLAG(staging.valid);
    fsw_walk_bytes(w, s->staging.bytes, fsw_walk_U32(w, &s->staging.size, FSW_STAGING_BYTES));
    WORD(schedule.run);
    WORD(schedule.refused);
    const uint32_t end = fsw_walk_U32(w, &s->schedule.end, FSW_MAX_STORED);
    for (uint32_t i = fsw_walk_U32(w, &s->schedule.next, end); i < end; i++) {
        fsw_walk_stored(w, &s->schedule.stored[i]);
    }
    WORD(ticks_to_report);
    FLAG(telemetry.event_raised);
    TIME(sampling.period_us);
    TIME(sampling.next_coarse_us);
    TIME(sampling.next_fine_us);
    if (w->version >= 2) {
        WORD(backlog.ticks);
        BYTE(sequences.stored, UINT8_MAX);
    }
}

static void walk_screening(fsw_walker *w, fsw_screening *s) {
    WORD(invalid);
    WORD(failing);
    VECTOR(coarse_sun);
    REAL(temperature_c);
    TIME(coarse_sun_until_us);
    TIME(temperature_until_us);
    VECTOR(gyro_rad_s);
    TIME(gyro_changed_us);
}

static void walk_estimator(fsw_walker *w, fsw_estimator *s) {
    QUATERNION(inertial_to_body);
    QUATERNION(unbiased_to_body);
    VECTOR(rate_body_rad_s);
    VECTOR(bias_body_rad_s);
    VECTOR(bgdt_gyro);
    VECTOR(bgdt_body_rad_s);
    for (size_t i = 0; i < COUNT(s->covariance); i++) {
        REALS(covariance[i]);
    }
    VECTOR(pending_turn_rad);
    WORD(pending_ticks);
    fsw_walk_bytes(w, s->trackers.fault_count, COUNT(s->trackers.fault_count));
    BYTE(trackers.dropped, UINT8_MAX);
    for (size_t i = 0; i < FSW_MAX_TRACKERS; i++) {
        REAL(trackers.last_sample[i][0]);
    }
    TIME(trackers.tracked_us);
    FLAG(biased);
    FLAG(gyro_only);
    FLAG(gyro_valid);
    FLAG(just_set);
}

static void walk_guidance(fsw_walker *w, fsw_guidance *s) {
    BYTE(mode, FSW_MODE_PROFILE);
    FLAG(slewing);
    FLAG(approaching);
    QUATERNION(goal.inertial_to_goal);
    VECTOR(goal.rate_rad_s);
    REAL(goal.acceleration_rad_s2);
    VECTOR(step_rad_s);
    QUATERNION(sun_frame_to_goal);
    WORD(ticks_to_aim);
    VECTOR(slew.axis);
    REAL(slew.angle_rad);
    REAL(slew.ramp_s);
    REAL(slew.duration_s);
    REAL(slew.acceleration_rad_s2);
    TIME(slew.start_us);
    FLAG(profile.on_segment);
    FLAG(profile.in_gap);
    (void)fsw_walk_U32(w, &s->profile.segment, FSW_MAX_PROFILE_ROWS - 1);
    if (w->version >= 2) {
        REAL(slew.jerk_s);
        FLAG(turn_waiting);
        QUATERNION(inertial_to_target);
    }
}

static void walk_limiter(fsw_walker *w, fsw_limiter *s) {
    QUATERNION(inertial_to_reference);
    VECTOR(rate_rad_s);
    VECTOR(previous_rate_rad_s);
    REAL(lag_rad);
    REAL(peak_rate_rad_s);
    REAL(peak_acceleration_rad_s2);
    BYTE(limiting, 3);
    for (size_t i = 0; i < COUNT(s->quiet_until_us); i++) {
        TIME(quiet_until_us[i]);
    }
}

static void walk_control(fsw_walker *w, fsw_computer *s) {
    for (size_t i = 0; i < FSW_MAX_WHEELS; i++) {
        VECTOR(wheels.share[i]);
    }
    REALS(wheels.momentum_nms);
    VECTOR(control.error_rad);
    VECTOR(control.integral_rad_s2);
    REALS(wheels.expected_nms);
    REALS(wheels.torque_error_nm);
    BYTE(wheels.expecting, UINT8_MAX);
    BYTE(wheels.dropped, UINT8_MAX);
    BYTE(wheels.stranded, UINT8_MAX);
}

static void walk_propulsion(fsw_walker *w, fsw_computer *s) {
    FLAG(unloading.allowed);
    VECTOR(unloading.field_t);
    TIME(unloading.field_until_us);
    FLAG(unloading.pulsing);
    TIME(unloading.next_pulse_us);
    WORD(unloading.pulses);
    FLAG(epmec.firing);
    FLAG(epmec.steering_allowed);
    FLAG(epmec.observing);
    REALS(epmec.angle_rad);
    REALS(epmec.rate_rad_s);
    REALS(epmec.balance_rad);
    REALS(epmec.momentum_nms);
    QUATERNION(epmec.body_to_engine);
    REAL(array.angle_rad);
    TIME(array.next_aim_us);
}

static void walk_payload(fsw_walker *w, fsw_computer *s) {
    for (size_t i = 0; i < FSW_MAX_CAMERAS; i++) {
        BYTE(shutters.camera[i].state, FSW_SHUTTER_OPEN);
        TIME(shutters.camera[i].until_us);
    }
    BYTE(mirror.door, FSW_DOOR_MIRROR);
    BYTE(mirror.tracking, 2);
    BYTE(mirror.target.lock, FSW_LOCK_COASTING);
    FLAG(mirror.at_edge);
    REAL(mirror.door_rad);
    fsw_walk_mirror_command(w, &s->mirror.path);
    fsw_walk_scan_command(w, &s->mirror.scan);
    fsw_walk_vernier_command(w, &s->mirror.vernier);
    TIME(mirror.path_us);
    TIME(mirror.scan_us);
    TIME(mirror.vernier_us);
    REALS(mirror.angle_rad);
    REALS(mirror.path_rad_s);
    REALS(mirror.target.angle_rad);
    REALS(mirror.target.rate_rad_s);
    TIME(mirror.target.seen_us);
    REAL(instruments.percent);
}

static void walk_protection(fsw_walker *w, fsw_computer *s) {
    SHORT(monitors.violating);
    SHORT(monitors.tripped);
    SHORT(monitors.disabled);
    for (size_t i = 0; i < FSW_MAX_MONITORS; i++) {
        TIME(monitors.since_us[i]);
    }
    TIME(monitors.next_look_us);
    BYTE(sequences.running, UINT8_MAX);
    for (size_t i = 0; i < FSW_MAX_SEQUENCES; i++) {
        BYTE(sequences.next[i], FSW_MAX_SEQUENCE_ROWS);
        TIME(sequences.start_us[i]);
    }
    FLAG(safe_hold.active);
    FLAG(safe_hold.planned);
    FLAG(sun_pointing.has_sun);
    VECTOR(sun_pointing.sun);
    VECTOR(sun_pointing.bias_rad_s);
    VECTOR(sun_pointing.rate_rad_s);
    TIME(sun_pointing.seen_us);
}

/* What version 2 added to the handling of faults. */
static void walk_fault_handling(fsw_walker *w, fsw_computer *s) {
    for (size_t i = 0; i < FSW_MAX_TRACKERS; i++) {
        for (size_t component = 1; component < 4u; component++) {
            REAL(estimator.trackers.last_sample[i][component]);
        }
        VECTOR(estimator.trackers.miss_rad[i]);
        BYTE(estimator.trackers.steady[i], UINT8_MAX);
        BYTE(estimator.trackers.witnesses[i], UINT8_MAX);
    }
    BYTE(estimator.trackers.unconfirmed, UINT8_MAX);
    VECTOR(estimator.drift_rad);
    TIME(estimator.first_upset_us);
    TIME(estimator.last_upset_us);
    VECTOR(estimator.fine_sun);
    VECTOR(sun_pointing.mean_bias_rad_s);
    VECTOR(sun_pointing.sample);
    FLAG(sun_pointing.live);
    REALS(wheels.silent_s);
    FLAG(wheels.heard);
    FLAG(unloading.locked_out);
    REAL(unloading.torquers.spent_nms);
    REAL(unloading.torquers.peak_nms);
    REAL(unloading.thrusters.spent_nms);
    REAL(unloading.thrusters.peak_nms);
    REAL(unloading.resting_nms);
    REAL(unloading.budget_nms);
}

static void walk_momentum_aim(fsw_walker *w, fsw_momentum_aim *s) {
    VECTOR(momentum_nms);
    VECTOR(set_point_nms);
    FLAG(commanded);
    FLAG(begun);
    FLAG(by_thrusters);
    VECTOR(target_nms);
    REAL(stop_nms);
    TIME(until_us);
}

/* What version 2 added for spacecraft without three wheels. */
static void walk_other_laws(fsw_walker *w, fsw_computer *s) {
    VECTOR(coils.field_t);
    VECTOR(coils.rate_rad_s);
    VECTOR(coils.mean_rate_rad_s);
    VECTOR(coils.dipole_am2);
    VECTOR(coils.torque_nm);
    REAL(coils.age_s);
    REAL(coils.interval_s);
    REAL(coils.settling_s);
    REAL(coils.calm_s);
    FLAG(coils.lost);
    BYTE(magnetic.mode, FSW_MAGNETIC_NADIR);
    FLAG(magnetic.settled);
    VECTOR(magnetic.sun_axis);
    VECTOR(sun_spin.rate_rad_s);
    VECTOR(sun_spin.field);
    VECTOR(sun_spin.sun);
    VECTOR(sun_spin.sample);
    REAL(sun_spin.observed_s);
    REAL(sun_spin.dark_s);
    FLAG(sun_spin.lit);
    REAL(momentum_bias.pitch_rad);
    REAL(momentum_bias.pitch_rad_s);
    REAL(momentum_bias.pitch_rad_s2);
    REAL(momentum_bias.roll_rad);
    VECTOR(momentum_bias.sample);
    REAL(momentum_bias.blind_s);
    REAL(momentum_bias.held_nms);
    REAL(momentum_bias.torque_nm);
    FLAG(momentum_bias.holding);
    FLAG(momentum_bias.tracking);
    VECTOR(deadband.rate_rad_s);
    VECTOR(deadband.step_rad_s);
    VECTOR(deadband.unexplained_rad_s);
    VECTOR(deadband.lag_rad);
    REAL(deadband.owed_rad_s);
    REALS(deadband.fired_s);
    FLAG(deadband.started);
    BYTE(deadband.failed, 7);
}

/* Returns whether its mark, its version and its tick are ones that this core can take. */
static bool walk(fsw_walker *w, fsw_computer *s) {
    fsw_walker measure = {.mode = FSW_WALK_WRITE, .version = VERSION};
    if (w->mode == FSW_WALK_WRITE) {
        walk_counters(&measure, s);
    }
    uint32_t magic = MAGIC, version = VERSION, counters = (uint32_t)measure.size;
    const bool is_ours = fsw_walk_U32(w, &magic, UINT32_MAX) == MAGIC;
    w->version = fsw_walk_U32(w, &version, VERSION); /* zero if it is a later one */
    (void)fsw_walk_U32(w, &counters, UINT32_MAX);
    walk_counters(w, s);

    TIME(clock.time_us);
    const uint32_t tick_us = fsw_walk_U32(w, &s->clock.tick_us, FSW_MAX_TICK_US);
    fsw_walk_tables(w, &s->tables);
    walk_commanding(w, s);
    walk_screening(w, &s->screening);
    walk_estimator(w, &s->estimator);
    walk_guidance(w, &s->guidance);
    walk_limiter(w, &s->limiter);
    walk_control(w, s);
    walk_propulsion(w, s);
    walk_payload(w, s);
    if (w->version >= 2) {
        walk_momentum_aim(w, &s->momentum_aim);
        walk_fault_handling(w, s);
        walk_other_laws(w, s);
    }
    walk_protection(w, s);
    return is_ours && w->version >= 1u && tick_us >= FSW_MIN_TICK_US;
}

/* That of zip and Ethernet. Sixteen bits would let one damaged snapshot in 65,000 through. */
static uint32_t crc32(const uint8_t *bytes, size_t size) {
    uint32_t nibbles[16];
    for (uint32_t i = 0; i < 16u; i++) {
        nibbles[i] = i;
        for (int bit = 0; bit < 4; bit++) {
            nibbles[i] = nibbles[i] >> 1 ^ (nibbles[i] & 1u) * 0xEDB88320u;
        }
    }
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ nibbles[crc & 15u];
        crc = crc >> 4 ^ nibbles[crc & 15u];
    }
    return ~crc;
}

size_t fsw_save(const fsw_computer *computer, uint8_t *out, size_t capacity) {
    fsw_walker walker = {.mode = FSW_WALK_WRITE, .writer = {out, capacity}};
    (void)walk(&walker, (fsw_computer *)computer); /* writing changes nothing */
    if (walker.size + CRC_BYTES <= capacity) {
        fsw_write_U32(&walker.writer, crc32(out, walker.size));
    }
    return walker.size + CRC_BYTES;
}

bool fsw_restore(fsw_computer *computer, const uint8_t *snapshot, size_t size) {
    if (size < CRC_BYTES) {
        return false;
    }
    const fsw_reader body = {snapshot, size - CRC_BYTES, false, false};
    fsw_reader tail = {snapshot + body.left, CRC_BYTES, false, false};
    fsw_walker check = {.mode = FSW_WALK_CHECK, .reader = body};
    if (fsw_read_bits(&tail, CRC_BYTES) != crc32(snapshot, body.left) || !walk(&check, computer) ||
        !fsw_read_whole(&check.reader)) {
        return false;
    }
    fsw_boot(computer);
    fsw_walker read = {.mode = FSW_WALK_READ, .reader = body};
    (void)walk(&read, computer);
    computer->clock = fsw_clock_at(computer->clock.time_us, computer->clock.tick_us);
    return true;
}

fsw_snapshot_summary fsw_summarise_snapshot(const uint8_t *snapshot, size_t size) {
    const fsw_snapshot_summary nothing = {0};
    fsw_reader header = {snapshot, size, false, false};
    (void)fsw_read_bits(&header, sizeof(uint32_t)); /* the mark */
    (void)fsw_read_bits(&header, sizeof(uint32_t)); /* the version */
    const size_t counters_size = (size_t)fsw_read_bits(&header, sizeof(uint32_t));
    if (counters_size > header.left ||
        header.left - counters_size < sizeof(int64_t) + sizeof(uint32_t)) {
        return nothing;
    }
    fsw_reader counters = {header.next, counters_size, false, false};
    const bool heard = fsw_read_bits(&counters, sizeof(uint8_t)) != 0u;
    const uint32_t sequence = (uint32_t)fsw_read_bits(&counters, sizeof(uint16_t));

    fsw_reader state = {header.next + counters_size, header.left - counters_size, false, false};
    const size_t state_begin = size - state.left;
    (void)fsw_read_bits(&state, sizeof(int64_t)); /* the time */
    return (fsw_snapshot_summary){.next_sequence_count =
                                      heard ? (sequence + 1u) & FSW_SEQUENCE_MASK : 0u,
                                  .tick_us = (uint32_t)fsw_read_bits(&state, sizeof(uint32_t)),
                                  .state_begin = state_begin,
                                  .state_end = size - CRC_BYTES};
}
