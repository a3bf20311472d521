#include "magnetic.h"

#include "../base/vector.h"
#include "../data/telemetry.h"
#include "coils.h"

void fsw_magnetic_settle(fsw_magnetic *magnetic, const fsw_clock *clock, fsw_telemetry *telemetry) {
    if (!magnetic->settled) {
        magnetic->settled = true;
        fsw_raise(telemetry, clock, FSW_EVENT_SLEW_DONE, 0);
    }
}

/* The most that any wheel would hold, as a part of its limit, with `momentum_nms` in the direction
 * that is worst for it. */
static double worst_load(const fsw_tables *tables, const fsw_wheels *wheels, double momentum_nms) {
    double load = 0.0;
    for (uint32_t i = 0; i < tables->wheel_count; i++) {
        load = fsw_max(load,
                       momentum_nms * fsw_norm(wheels->share[i]) / tables->wheels[i].momentum_nms);
    }
    return load;
}

void fsw_magnetic_relieve_wheels(fsw_magnetic *magnetic, const fsw_tables *tables,
                                 const fsw_wheels *wheels, const fsw_coils *coils,
                                 const fsw_momentum *momentum, const fsw_clock *clock,
                                 fsw_telemetry *telemetry) {
    const double load = worst_load(tables, wheels, fsw_norm(momentum->total_nms));
    const bool tumbles = fsw_norm(momentum->rate_rad_s) >
                         fsw_max(tables->limits.rate_rad_s, fsw_coil_settings(tables).calm_rad_s);
    if (magnetic->mode != FSW_MAGNETIC_OFF) {
        if (load < 0.5 || (!tumbles && fsw_is_calm(coils)) || coils->lost) {
            fsw_magnetic_choose(magnetic, FSW_MAGNETIC_OFF, FSW_ZERO);
        }
    } else if (tumbles && load > 1.0 && coils->interval_s > 0.0) {
        fsw_magnetic_choose(magnetic, FSW_MAGNETIC_DETUMBLE, FSW_ZERO);
        fsw_raise(telemetry, clock, FSW_EVENT_TUMBLE_TOO_FAST, 0);
    }
}
