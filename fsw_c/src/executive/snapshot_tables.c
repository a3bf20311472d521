#include "snapshot_tables.h"

#include <string.h>

#include "../base/walker.h"
#include "../data/decode.h"

/* Only the size of each field is bounded, since a table that is not active is all zeros. */
/* clang-format off */
#define FSW_FIELD(type, name, least, most, unit, text) (void)fsw_walk_##type(w, &s->name, (double)(most));
#define FSW_ARRAY(type, name, count, least, most, unit, text) fsw_walk_doubles(w, s->name, count, most);
#define FSW_CHOICE(name, count, names, text) (void)fsw_walk_U8(w, &s->name, (count) - 1);

#define FSW_COMMAND(NAME, name, opcode, storable, text, refusals, proof, fields) \
    void fsw_walk_##name##_command(fsw_walker *w, fsw_##name##_command *s) { fields }
#define FSW_TABLE(NAME, name, id, text, fields) \
    static inline void walk_##name##_table(fsw_walker *w, fsw_##name##_table *s) { fields }
#define FSW_ROW_TABLE(NAME, name, id, text, most, fields, row_fields) \
    FSW_TABLE(NAME, name, id, text, fields) \
    static inline void walk_##name##_row(fsw_walker *w, fsw_##name##_row *s) { row_fields }
#include "fsw/expand.def"

void fsw_walk_stored(fsw_walker *w, fsw_stored_command *stored) {
    if (w->mode == FSW_WALK_READ) {
        memset(stored, 0, sizeof *stored);
    }
    fsw_walk_I64(w, &stored->time_us, (double)FSW_MAX_TIME_US);
    (void)fsw_walk_U32(w, &stored->id, UINT32_MAX);
    const uint8_t opcode = fsw_walk_U8(w, &stored->command.opcode, UINT8_MAX);
    w->reader.out_of_range |= !fsw_is_storable(opcode);
#define FSW_COMMAND(NAME, name, code, storable, text, refusals, proof, fields) \
    if (storable && opcode == code) { fsw_walk_##name##_command(w, &stored->command.as.name); }
#include "fsw/expand.def"
}

#define ROWS(name, rows, count, most) \
    for (uint32_t i = 0, n = fsw_walk_U32(w, &(count), most); i < n; i++) { walk_##name##_row(w, &(rows)[i]); }
/* clang-format on */

void fsw_walk_tables(fsw_walker *w, fsw_tables *t) {
    (void)fsw_walk_U32(w, &t->active, UINT32_MAX);
    walk_limits_table(w, &t->limits);
    walk_estimator_table(w, &t->estimator);
    ROWS(estimator, t->trackers, t->tracker_count, FSW_MAX_TRACKERS)
    walk_control_table(w, &t->control);
    ROWS(control, t->wheels, t->wheel_count, FSW_MAX_WHEELS)
    walk_ephemeris_table(w, &t->ephemeris);
    ROWS(ephemeris, t->ephemeris_rows, t->ephemeris_count, FSW_MAX_EPHEMERIS_ROWS)
    ROWS(profile, t->profile_rows, t->profile.segments, FSW_MAX_PROFILE_ROWS)
    walk_engine_table(w, &t->engine);
    walk_thrusters_table(w, &t->thrusters);
    walk_array_table(w, &t->array);
    walk_cameras_table(w, &t->cameras);
    ROWS(cameras, t->camera, t->camera_count, FSW_MAX_CAMERAS)
    walk_mirror_table(w, &t->mirror);
    walk_alignment_table(w, &t->alignment);
    for (int i = 0; i < FSW_MAX_TRACKERS; i++) {
        walk_alignment_row(w, &t->alignments[i]);
    }
    walk_monitors_table(w, &t->monitors);
    ROWS(monitors, t->monitor, t->monitor_count, FSW_MAX_MONITORS)
    const uint32_t steps = fsw_walk_U32(w, &t->sequences.commands, FSW_MAX_SEQUENCE_ROWS);
    for (uint32_t i = 0; i < steps; i++) {
        fsw_walk_stored(w, &t->sequence_rows[i]);
    }
    walk_protection_table(w, &t->protection);
    if (w->version >= 2) {
        walk_turns_table(w, &t->turns);
        walk_magnetic_table(w, &t->magnetic);
        walk_bias_table(w, &t->bias);
        walk_deadband_table(w, &t->deadband);
    }
}
