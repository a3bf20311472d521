#include "commands.h"

#include "clock.h"
#include "epmec.h"
#include "guidance.h"
#include "housekeeping.h"
#include "mirror.h"
#include "monitors.h"
#include "safe_hold.h"
#include "samples.h"
#include "schedule.h"
#include "sequences.h"
#include "shutter.h"

/* The commands that make sense only while the computer controls the attitude. */
static fsw_event steer(fsw_computer *computer, const fsw_command *command) {
    if (computer->guidance.mode == FSW_MODE_IDLE) {
        return FSW_EVENT_NO_ATTITUDE;
    }
    switch (command->opcode) {
    case FSW_OP_SUN:
        return fsw_command_sun(computer, &command->as.sun);
    case FSW_OP_POINT:
        return fsw_command_point(computer, &command->as.point);
    case FSW_OP_SLEW:
        return fsw_command_slew(computer, &command->as.slew);
    case FSW_OP_PROFILE:
        return fsw_command_profile(computer);
    case FSW_OP_ENGINE:
        return fsw_command_engine(computer, command->as.engine.state != 0u);
    case FSW_OP_BGDT:
        fsw_command_bgdt(computer, &command->as.bgdt);
        return FSW_EVENT_NONE;
    default:
        fsw_command_hold(computer);
        return FSW_EVENT_NONE;
    }
}

/* Those that safe hold allows. A new command is refused there until it is listed. */
static bool is_harmless(const fsw_command *command) {
    switch (command->opcode) {
    case FSW_OP_NOOP:
    case FSW_OP_REPORT:
    case FSW_OP_SAMPLES:
    case FSW_OP_ADJUST_CLOCK:
    case FSW_OP_SCHEDULE_CLEAR:
    case FSW_OP_UNLOAD:
    case FSW_OP_EPMEC:
    case FSW_OP_SAFE:
    case FSW_OP_RESUME:
    case FSW_OP_MONITOR:
        return true;
    default:
        return false;
    }
}

fsw_event fsw_execute(fsw_computer *computer, const fsw_command *command, int64_t tag_us) {
    if (computer->safe.active && !is_harmless(command)) {
        return FSW_EVENT_IN_SAFE_HOLD;
    }
    switch (command->opcode) {
    case FSW_OP_ADJUST_CLOCK:
        return fsw_command_adjust_clock(computer, command->as.adjust_clock.offset_s);
    case FSW_OP_INSTRUMENTS:
        computer->instruments_percent = command->as.instruments.percent;
        return FSW_EVENT_NONE;
    case FSW_OP_SAFE:
        fsw_enter_safe_hold(computer, FSW_SAFE_COMMANDED);
        return FSW_EVENT_NONE;
    case FSW_OP_RESUME:
        return fsw_command_resume(computer);
    case FSW_OP_MONITOR:
        return fsw_command_monitor(computer, &command->as.monitor);
    case FSW_OP_SEQUENCE:
        return fsw_command_sequence(computer, command->as.sequence.sequence);
    case FSW_OP_NOOP:
        return FSW_EVENT_NONE;
    case FSW_OP_REPORT:
        fsw_report(computer);
        return FSW_EVENT_NONE;
    case FSW_OP_SCHEDULE_CLEAR:
        fsw_schedule_clear(&computer->schedule);
        return FSW_EVENT_NONE;
    case FSW_OP_UNLOAD:
        computer->unloading.allowed = command->as.unload.state != 0u;
        return FSW_EVENT_NONE;
    case FSW_OP_EPMEC:
        computer->epmec.steering_allowed = command->as.epmec.state != 0u;
        return FSW_EVENT_NONE;
    case FSW_OP_SAMPLES:
        fsw_command_samples(computer, command->as.samples.period_s);
        return FSW_EVENT_NONE;
    case FSW_OP_SHUTTER:
        return fsw_command_shutter(computer, command->as.shutter.camera);
    case FSW_OP_ASSEMBLY:
        return fsw_command_assembly(computer, command->as.assembly.assembly);
    case FSW_OP_DOOR:
    case FSW_OP_MIRROR:
    case FSW_OP_SCAN:
    case FSW_OP_TRACK:
    case FSW_OP_VERNIER:
        return fsw_command_mirror(computer, command, tag_us);
    case FSW_OP_SET_ATTITUDE:
        return fsw_command_set_attitude(computer, &command->as.set_attitude);
    case FSW_OP_SUN:
    case FSW_OP_HOLD:
    case FSW_OP_POINT:
    case FSW_OP_SLEW:
    case FSW_OP_BGDT:
    case FSW_OP_PROFILE:
    case FSW_OP_ENGINE:
        return steer(computer, command);
    default: /* in the dictionary, but not yet in this list */
        return FSW_EVENT_UNKNOWN_OPCODE;
    }
}
