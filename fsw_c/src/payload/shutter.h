/* Camera shutters, and their inhibit. Nothing but fsw_shutter_step opens one. */
#ifndef FSW_SHUTTER_H
#define FSW_SHUTTER_H

#include "../sensing/screening.h"
#include "fsw/state/payload.h"

/* Queues one exposure by this row of the CAMERAS table. Returns NO_SUCH_CAMERA or CAMERA_BUSY,
 * and changes nothing; or FSW_EVENT_NONE. */
fsw_event fsw_expose_camera(fsw_shutters *shutters, const fsw_tables *tables, uint8_t camera,
                            int64_t now_us);

/* Queues one exposure by each camera of an assembly, in the order of their rows. Refuses as
 * fsw_expose_camera does, if it has no camera or any is busy. */
fsw_event fsw_expose_assembly(fsw_shutters *shutters, const fsw_tables *tables, uint8_t assembly,
                              int64_t now_us);

/* Closes every shutter and drops every waiting exposure, with EXPOSURE_CUT for each. */
void fsw_end_exposures(fsw_shutters *shutters, const fsw_clock *clock, fsw_telemetry *telemetry);

/* Returns a bit for each shutter that is open on this tick. One is open only while its Sun
 * sensor gives a usable sample that says clear. Each exposure ends with EXPOSURE_DONE,
 * EXPOSURE_INHIBITED or EXPOSURE_CUT. */
uint8_t fsw_shutter_step(fsw_shutters *shutters, const fsw_tables *tables, const fsw_inputs *inputs,
                         const fsw_clock *clock, fsw_telemetry *telemetry);

/* Follows a step of the clock by `offset_us`. */
void fsw_shutter_shift_times(fsw_shutters *shutters, int64_t offset_us);

#endif
