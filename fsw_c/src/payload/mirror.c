#include "mirror.h"

#include "../base/trig.h"
#include "../base/vector.h"
#include "../data/tables.h"
#include "../data/telemetry.h"
#include "../sensing/screening.h"
#include "centroid.h"
#include "sight.h"

enum { SCAN_OFF, SCAN_YAW, SCAN_CIRCLE };

fsw_event fsw_mirror_obey(fsw_mirror *mirror, const fsw_tables *tables, const fsw_command *command,
                          int64_t tag_us) {
    if (!fsw_is_active(tables, FSW_TABLE_MIRROR)) {
        return FSW_EVENT_NOT_CONFIGURED;
    }
    switch (command->opcode) {
    case FSW_OP_DOOR:
        mirror->door = command->as.door.position;
        mirror->door_rad = command->as.door.door_deg * FSW_RAD_PER_DEG;
        break;
    case FSW_OP_MIRROR:
        mirror->path = command->as.mirror;
        mirror->path_us = tag_us;
        break;
    case FSW_OP_SCAN:
        mirror->scan = command->as.scan;
        mirror->scan_us = tag_us;
        break;
    case FSW_OP_VERNIER:
        mirror->vernier = command->as.vernier;
        mirror->vernier_us = tag_us;
        break;
    default:
        mirror->tracking = command->as.track.tracking;
        break;
    }
    return FSW_EVENT_NONE;
}

void fsw_mirror_close_door(fsw_mirror *mirror) {
    mirror->door = FSW_DOOR_CLOSED;
}

/* The polynomials and the vernier. Also sets their rate, which a new lock starts from. */
static void follow_path(fsw_mirror *mirror, int64_t time_us, double tick_s, double angle_rad[2]) {
    const fsw_mirror_command *const p = &mirror->path;
    const fsw_vernier_command *const v = &mirror->vernier;
    const double cubics[2][4] = {{p->x0, p->x1, p->x2, p->x3}, {p->y0, p->y1, p->y2, p->y3}};
    const double verniers[2][2] = {{v->x_deg, v->x_deg_s}, {v->y_deg, v->y_deg_s}};
    const double since_s = (double)(time_us - mirror->path_us) * 1e-6;
    const double vernier_s = (double)(time_us - mirror->vernier_us) * 1e-6;
    for (int i = 0; i < 2; i++) {
        const double *const c = cubics[i];
        /* It runs a tick past the span, so that the next cubic takes over without a pause. */
        const double t = fsw_min(since_s, p->span_s + tick_s);
        const double degrees =
            c[0] + t * (c[1] + t * (c[2] + t * c[3])) + verniers[i][0] + verniers[i][1] * vernier_s;
        const double slope = t < since_s ? 0.0 : c[1] + t * (2.0 * c[2] + 3.0 * t * c[3]);
        angle_rad[i] = fsw_clamp(degrees, 90.0) * FSW_RAD_PER_DEG;
        mirror->path_rad_s[i] = fsw_clamp(slope + verniers[i][1], 180.0) * FSW_RAD_PER_DEG;
    }
}

static fsw_sincos scan_offset_rad(const fsw_mirror *mirror, int64_t time_us) {
    const double laps = (double)(time_us - mirror->scan_us) * 1e-6 / mirror->scan.period_s;
    const fsw_sincos phase = fsw_sin_cos(2.0 * FSW_PI * (laps - (double)(int64_t)laps));
    const double amplitude = mirror->scan.amplitude_deg * FSW_RAD_PER_DEG;
    return (fsw_sincos){amplitude * phase.sin, amplitude * phase.cos};
}

static fsw_vec3 through_door(const fsw_mirror *mirror, fsw_vec3 sight) {
    if (mirror->door != FSW_DOOR_MIRROR) {
        return sight;
    }
    const fsw_sincos door = fsw_sin_cos(mirror->door_rad);
    const fsw_vec3 normal = {0.0, door.cos, -door.sin};
    return fsw_add_scaled(sight, normal, -2.0 * fsw_dot(sight, normal));
}

static void add_scan(const fsw_mirror *mirror, int64_t time_us, double angle_rad[2]) {
    const fsw_sincos offset = scan_offset_rad(mirror, time_us);
    if (mirror->scan.pattern == SCAN_CIRCLE) {
        fsw_sight_angles(fsw_sight(angle_rad, (fsw_vec3){offset.sin, offset.cos, 1.0}), angle_rad);
        return;
    }
    /* Where the target would be had the body yawed by the offset, about the zenith: -Z. */
    const fsw_vec3 outside = through_door(mirror, fsw_sight(angle_rad, fsw_axis(2)));
    const fsw_vec3 swung = fsw_apply(fsw_from_turn((fsw_vec3){0.0, 0.0, -offset.sin}), outside);
    fsw_sight_angles(through_door(mirror, swung), angle_rad);
}

static void keep_in_regard(fsw_mirror *mirror, const fsw_mirror_table *table, double angle_rad[2],
                           const fsw_clock *clock, fsw_telemetry *telemetry) {
    const fsw_sincos edge = fsw_sin_cos(table->regard_rad);
    const fsw_vec3 sight = fsw_sight(angle_rad, fsw_axis(2));
    const bool outside = sight.z < edge.cos;
    if (outside) {
        const fsw_vec3 outward = fsw_unit((fsw_vec3){sight.x, sight.y, 0.0});
        fsw_sight_angles(fsw_add_scaled(fsw_scale(outward, edge.sin), fsw_axis(2), edge.cos),
                         angle_rad);
        if (!mirror->at_edge) {
            fsw_raise(telemetry, clock, FSW_EVENT_MIRROR_AT_EDGE, 0);
        }
    }
    mirror->at_edge = outside;
}

/* Both axes are slowed alike: a straight path between two angles in the field stays in it. */
static void move(fsw_mirror *mirror, const fsw_mirror_table *table, const double wanted_rad[2],
                 double tick_s) {
    double *const angle = mirror->angle_rad;
    const double most = table->rate_rad_s * tick_s;
    const double furthest =
        fsw_max(fsw_abs(wanted_rad[0] - angle[0]), fsw_abs(wanted_rad[1] - angle[1]));
    const double part = furthest > most ? most / furthest : 1.0;
    for (int i = 0; i < 2; i++) {
        angle[i] += part * (wanted_rad[i] - angle[i]);
    }
}

static void report(const fsw_mirror *mirror, const fsw_inputs *inputs, const fsw_clock *clock,
                   fsw_telemetry *telemetry) {
    const fsw_sensors *const samples = inputs->samples;
    fsw_mirror_packet packet = {
        .door = mirror->door,
        .lock = mirror->target.lock,
        .pattern = mirror->scan.pattern,
        .door_rad = mirror->door_rad,
        .angles_rad = {samples->mirror_rad.value[0], samples->mirror_rad.value[1]}};
    if (mirror->scan.pattern == SCAN_YAW) {
        packet.scan_rad = scan_offset_rad(mirror, clock->time_us).sin;
    }
    if (fsw_usable(inputs, FSW_SENSOR_CENTROIDS)) {
        packet.count = (uint8_t)samples->centroids.count;
    }
    for (int i = 0; i < 2 * packet.count; i++) {
        packet.centroids[i] = samples->centroids.value[i / 2][i % 2];
    }
    fsw_send_mirror(telemetry, clock, &packet);
}

void fsw_mirror_step(fsw_mirror *mirror, const fsw_tables *tables, const fsw_inputs *inputs,
                     fsw_actuators *actuators, const fsw_clock *clock, fsw_telemetry *telemetry) {
    if (!fsw_is_active(tables, FSW_TABLE_MIRROR)) {
        return;
    }
    const int64_t next_us = clock->time_us + clock->tick_us;
    double wanted_rad[2];
    follow_path(mirror, next_us, clock->tick_s, wanted_rad);
    const fsw_tracking tracking =
        mirror->door == FSW_DOOR_CLOSED ? FSW_TRACKING_OFF : (fsw_tracking)mirror->tracking;
    fsw_follow_centroid(&mirror->target, &tables->mirror, inputs, tracking, mirror->path_rad_s,
                        clock, telemetry);
    if (mirror->target.lock != FSW_LOCK_NONE) {
        wanted_rad[0] = mirror->target.angle_rad[0];
        wanted_rad[1] = mirror->target.angle_rad[1];
    } else if (mirror->scan.pattern != SCAN_OFF) {
        add_scan(mirror, next_us, wanted_rad);
    }
    keep_in_regard(mirror, &tables->mirror, wanted_rad, clock, telemetry);
    move(mirror, &tables->mirror, wanted_rad, clock->tick_s);

    actuators->mirror_rad[0] = mirror->angle_rad[0];
    actuators->mirror_rad[1] = mirror->angle_rad[1];
    actuators->door = mirror->door;
    actuators->door_rad = mirror->door_rad;
    if (mirror->door != FSW_DOOR_CLOSED && fsw_usable(inputs, FSW_SENSOR_MIRROR)) {
        report(mirror, inputs, clock, telemetry);
    }
}
