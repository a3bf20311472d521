/* Where the spacecraft should be: the goal, and the modes that choose it. The goal may jump or
 * move at any rate; only the limiter's reference reaches the wheels. The goal is the attitude of
 * the engine, which is that of the body at mid-position or with no engine.
 *
 * Each mode but a slew ends the manoeuvre before it. It is then approaching until the reference
 * is within the estimate's uncertainty of the goal. With a jerk time, SUN and POINT instead bring
 * the goal to rest, and then slew it about the eigenaxis to their target. */
#ifndef FSW_GUIDANCE_H
#define FSW_GUIDANCE_H

#include "fsw/state/sensing.h"
#include "fsw/state/steering.h"

/* Gives a zeroed guidance its values at boot: idle. */
void fsw_guidance_init(fsw_guidance *guidance);

/* The attitude that a SUN command names, from the SUN frame. */
fsw_quat fsw_sun_frame_to_goal(const fsw_sun_command *command);

/* Follows the SUN frame, given as it is now, turned by the command's roll, pitch and yaw in
 * degrees. */
void fsw_guidance_sun(fsw_guidance *guidance, const fsw_estimator *estimator,
                      const fsw_limiter *limiter, const fsw_epmec *epmec, const fsw_tables *tables,
                      fsw_quat inertial_to_sun_frame, const fsw_sun_command *command,
                      int64_t now_us);

/* Holds an inertial attitude, a unit quaternion. */
void fsw_guidance_point(fsw_guidance *guidance, const fsw_estimator *estimator,
                        const fsw_limiter *limiter, const fsw_epmec *epmec,
                        const fsw_tables *tables, fsw_quat inertial_to_goal, int64_t now_us);

/* Holds the attitude that the reference has now. */
void fsw_guidance_hold(fsw_guidance *guidance, const fsw_estimator *estimator,
                       const fsw_limiter *limiter, const fsw_epmec *epmec);

/* Follows the PROFILE table, and holds the present reference until that begins. */
void fsw_guidance_profile(fsw_guidance *guidance, const fsw_estimator *estimator,
                          const fsw_limiter *limiter, const fsw_epmec *epmec);

/* Starts a turn of the goal about one of its axes, after which it is held inertially. Returns
 * SLEW_RUNNING, and changes nothing, during a manoeuvre; otherwise FSW_EVENT_NONE. */
fsw_event fsw_guidance_slew(fsw_guidance *guidance, const fsw_tables *tables,
                            const fsw_slew_command *command, int64_t now_us);

/* Notes a commanded step in the body's rate, which the next tick counts as an acceleration of
 * the goal. */
void fsw_guidance_note_rate_step(fsw_guidance *guidance, fsw_vec3 step_rad_s);

/* Sets the goal's rate and acceleration for this tick. Where the ephemeris or the profile runs
 * out, it holds the goal and raises an event. Returns true on the tick on which a profile ends
 * or enters a gap. */
bool fsw_guidance_step(fsw_guidance *guidance, const fsw_tables *tables, const fsw_clock *clock,
                       fsw_telemetry *telemetry);

/* Moves the goal on to the next tick, once the limiter has followed it. Raises SLEW_DONE when an
 * approach ends. */
void fsw_guidance_advance(fsw_guidance *guidance, const fsw_estimator *estimator,
                          const fsw_limiter *limiter, const fsw_clock *clock,
                          fsw_telemetry *telemetry);

/* Follows a step of the clock by `offset_us`. */
void fsw_guidance_shift_times(fsw_guidance *guidance, int64_t offset_us);

/* Whether a slew, or the approach to a new goal, is under way. */
static inline bool fsw_is_manoeuvring(const fsw_guidance *guidance) {
    return guidance->slewing || guidance->approaching || guidance->turn_waiting;
}

#endif
