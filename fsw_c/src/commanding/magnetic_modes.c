#include "magnetic_modes.h"

#include "../base/vector.h"
#include "../data/law.h"
#include "../steering/coils.h"
#include "../steering/control.h"
#include "../steering/deadband.h"
#include "../steering/epmec.h"
#include "../steering/guidance.h"
#include "../steering/magnetic.h"
#include "../steering/sun_spin.h"
#include "attitude.h"

/* Without the MAGNETIC table, the coils are read only in DETUMBLE and in safe hold. */
static void wake_coils(fsw_computer *computer) {
    if (!fsw_is_active(&computer->tables, FSW_TABLE_MAGNETIC)) {
        fsw_coils_restart(&computer->coils);
    }
}

static bool can_spin_on_sun(const fsw_tables *tables) {
    return fsw_law_of(tables) == FSW_LAW_TORQUERS && tables->magnetic.spin_rad_s > 0.0 &&
           fsw_is_active(tables, FSW_TABLE_PROTECTION);
}

static void spin_on_sun(fsw_computer *computer, fsw_vec3 axis) {
    if (computer->magnetic.mode != FSW_MAGNETIC_SUN) {
        fsw_sun_spin_start(&computer->sun_spin);
    }
    fsw_magnetic_choose(&computer->magnetic, FSW_MAGNETIC_SUN, axis);
}

fsw_event fsw_command_detumble(fsw_computer *computer) {
    if (!fsw_has_torquers(&computer->tables)) {
        return FSW_EVENT_NO_TORQUERS;
    }
    fsw_epmec_stop_engine(&computer->epmec);
    if (computer->guidance.mode != FSW_MODE_IDLE) {
        fsw_command_hold(computer);
    }
    fsw_control_clear_integral(&computer->control);
    wake_coils(computer);
    fsw_magnetic_choose(&computer->magnetic, FSW_MAGNETIC_DETUMBLE, FSW_ZERO);
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_nadir(fsw_computer *computer) {
    if (fsw_law_of(&computer->tables) != FSW_LAW_BIAS) {
        return FSW_EVENT_NO_PITCH_WHEEL;
    }
    fsw_magnetic_choose(&computer->magnetic, FSW_MAGNETIC_NADIR, FSW_ZERO);
    return FSW_EVENT_NONE;
}

fsw_event fsw_command_sun_spin(fsw_computer *computer, const fsw_sun_command *command) {
    if (!can_spin_on_sun(&computer->tables) || command->roll_deg != 0.0) {
        return FSW_EVENT_WRONG_HARDWARE;
    }
    spin_on_sun(computer, fsw_apply(fsw_sun_frame_to_goal(command), fsw_axis(0)));
    return FSW_EVENT_NONE;
}

void fsw_choose_safe_magnetic_mode(fsw_computer *computer) {
    const fsw_tables *const tables = &computer->tables;
    wake_coils(computer);
    if (can_spin_on_sun(tables)) {
        spin_on_sun(computer, fsw_unit(fsw_vec(tables->protection.sun_axis)));
    } else if (fsw_is_magnetic(tables)) {
        fsw_magnetic_choose(&computer->magnetic, FSW_MAGNETIC_DETUMBLE, FSW_ZERO);
    } else {
        fsw_end_magnetic_mode(computer);
    }
}

void fsw_end_magnetic_mode(fsw_computer *computer) {
    if (computer->magnetic.mode != FSW_MAGNETIC_OFF) {
        fsw_magnetic_choose(&computer->magnetic, FSW_MAGNETIC_OFF, FSW_ZERO);
        fsw_deadband_restart(&computer->deadband);
    }
}
