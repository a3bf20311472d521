"""The fault sweep's modes, faults and judgement. tests/benchmarks/fault_sweep.py flies them all."""

import itertools
from typing import NamedTuple

import numpy as np
from support import aem, bgdt, coasting, off_sun, slew, smm, switch, timeline

import sim
from sim.astro import rotations
from sim.astro.arrays import angle_between
from sim.spec.faults import parts, sensors

MODES = {
    "smart1": ("sun", "hold", "slew", "bgdt", "profile", "burn", "unloading", "safe"),
    "smm": ("sun", "hold", "slew", "bgdt", "profile", "unloading", "safe"),
}
ON_GYRO = ("hold", "slew", "bgdt")  # a SLEW or BGDT leaves the estimate on the gyro alone
TICK_S = {"smart1": 1.0, "smm": 0.384}  # longer than their own, for speed
FIRST_S, SECOND_S = 200, 260  # when the faults strike
LOOK_S, END_S = 1800, 6600  # SMM's night falls between these
NIGHT_S = 2400  # SMM's; after SMART-1's own, a search would begin too late to be seen
JUDGED_S = 1200  # the end of a flight; a search for the Sun cannot stay on it so long
MOST_PULSES = 1000  # a sound unloading takes under 400
ON_JOB_DEG, POWER_DEG = 0.25, 65
SIZES = {"gyro": 0.05, "magnetometer": 2e4, "thermometer": 30, "tachometers": 300, "clock": 20}
SIZES |= {"coarse_sun_sensor": 15, "trackers": 2}  # any other angle is half a degree


class Outcome(NamedTuple):
    end: str
    """job; safe: power-positive, with the job given up; astray: power-positive, but going on with
    a job that it is not doing; or lost."""
    off_job_deg: float
    off_sun_deg: float
    safe_hold: bool
    pulses: int


def cases(craft):
    """The single faults and the pairs. The load is on board before any, so none is the uplink's.

    The computer cannot switch a torquer or a thruster out, so their faults are tested on their own.
    """
    left_out = ("uplink", "torquers.", "thrusters.")
    swept = {part: kinds for part, kinds in parts(craft).items() if not part.startswith(left_out)}
    faults = [(part, kind) for part, kinds in swept.items() for kind in kinds]
    sensing = sensors(craft)
    pairs = [
        (a, b) if n % 2 else (b, a)
        for n, (a, b) in enumerate(itertools.combinations(faults, 2))
        if a[0] != b[0] and (a[0] in sensing or b[0] in sensing)
    ]
    return [(fault,) for fault in faults], pairs


def products(scenario, mode):
    seconds = np.arange(0, END_S + 1, 20)
    turn = aem(
        scenario, (seconds, off_sun(scenario, y_deg=15 * (1 - np.cos(np.pi * seconds / END_S))))
    )
    rows = {
        "hold": [slew(1, "y", 5)],
        "slew": [slew(150, "y", 40)],
        "bgdt": [(1, "HOLD"), bgdt(150, y=2e-5)],
        "burn": [switch(1, "ENGINE", "on")],
        "safe": [slew(1, "y", 40), (180, "SAFE")],
    }.get(mode)
    found = [turn] if mode in ("profile", "burn") else []
    return found + ([timeline(scenario, *rows)] if rows else [])


class Range:
    """One spacecraft in one mode, from which any faults can be flown."""

    def __init__(self, name, mode):
        changes = {"tick_s": TICK_S[name], "protection": {"longest_night_s": NIGHT_S}}
        self.scenario = {"smart1": coasting, "smm": smm}[name](END_S, spacecraft=changes)
        self.craft, self.mode = self.scenario.spacecraft, mode
        self._flight = flight = sim.simulate(self.scenario, products(self.scenario, mode) or None)
        if mode == "unloading":
            wheels = list(self.craft.wheels.values())
            axes = np.array([wheel.axis for wheel in wheels])
            shares = np.linalg.pinv(axes.T) @ [1.0, 0.7, -0.5]
            fill = 0.45 * wheels[0].limit_nms / wheels[0].spin_inertia_kg_m2
            flight.plant.wheel_speeds_rad_s = shares * fill / np.abs(shares).max()
            flight.computer.load(self._table("PROTECTION"))
        self._advance(FIRST_S)
        self._plant, self._computer = flight.plant.state(), flight.computer.save()
        self._sound = {when: self._advance(when) for when in (LOOK_S, END_S)}

    def _table(self, name):
        tables = sim.ground.compiling.onboard.spacecraft_tables(self.craft)
        return next(table for table in tables if table.name == name)

    def _advance(self, until_s):
        return self._flight.advance(round(until_s / self.craft.tick_s) - self._flight.plant.tick)

    def _inject(self, part, kind):
        size = SIZES.get(part.partition(".")[0], 0.5)
        if kind == "drag":
            size = 0.3 * next(iter(self.craft.wheels.values())).torque_nm
        self._flight.inject(
            part, kind, size if kind in ("noisy", "jump", "drag", "offset") else None
        )

    def fly(self, faults):
        """A flight that is on its job at the first look, with nothing amiss on board, ends there."""
        flight = self._flight
        flight.plant.set_state(self._plant)
        flight.computer.restore(self._computer)
        flight._tumbled = False
        self._inject(*faults[0])
        if faults[1:]:
            self._advance(SECOND_S)
            self._inject(*faults[1])
        outcome = self._judge(self._advance(LOOK_S), self._sound[LOOK_S])
        if (
            outcome.end == "job" and outcome.off_job_deg < ON_JOB_DEG / 10
        ) or not flight.ticks_left:
            return outcome
        return self._judge(self._advance(END_S), self._sound[END_S])

    def _judge(self, block, sound):
        """From the truth at the end, beside that of the flight with no fault."""
        if block.tumbled:
            return Outcome("lost", 180, 180, False, 0)
        truth, last = block.truth, slice(-1, -round(JUDGED_S / self.craft.tick_s), -20)
        cells = np.array([1.0, 0, 0])
        if self.craft.array:
            angle = truth.array_angle_rad[last, 0]
            cells = np.stack([np.cos(angle), 0 * angle, -np.sin(angle)], axis=-1)
        off_sun_deg = np.degrees(angle_between(truth.sun_body[last], cells).max())
        firing = truth.firing[last].any()
        if self.mode == "burn":  # the body gives way to the mechanism, so the job is the thrust
            off_job = angle_between(thrust(truth, last), thrust(sound.truth, last))
        else:
            dot = (truth.inertial_to_body[last] * sound.truth.inertial_to_body[last]).sum(axis=1)
            off_job = 2 * np.arccos(np.minimum(np.abs(dot), 1))
        off_job_deg = np.degrees(off_job.max())
        safe_hold = bool(block.telemetry.housekeeping["safe"][-1])
        pulses = int(self._flight.computer._state.unloading.pulses)
        gave_up = safe_hold or (self.mode == "burn" and not firing)
        if off_sun_deg > POWER_DEG or (safe_hold and firing) or pulses > MOST_PULSES:
            end = "lost"
        elif gave_up:
            end = "safe"
        else:
            end = "job" if off_job_deg < ON_JOB_DEG else "astray"
        return Outcome(
            end, round(float(off_job_deg), 3), round(float(off_sun_deg)), safe_hold, pulses
        )


def thrust(truth, ticks):
    x, y = truth.articulation_rad[ticks].T
    along = np.stack([np.sin(y), -np.sin(x) * np.cos(y), np.cos(x) * np.cos(y)], axis=-1)
    return rotations.apply(truth.inertial_to_body[ticks] * [-1, -1, -1, 1], along)


def exception(flights, faults, outcome):
    """The reason in docs/faults.md for a flight that is astray or lost; None if there is none."""
    broken = dict(faults)
    groups = [part.partition(".")[0] for part in broken]
    trackers = [kind for part, kind in faults if part.startswith("trackers")]
    gyro, coarse = broken.get("gyro"), broken.get("coarse_sun_sensor")
    if outcome.safe_hold:
        if coarse == "dead":
            return "Safe hold with dead Sun sensors"
        if coarse and gyro:
            return "Safe hold with no true direction"
        if gyro in ("dead", "stuck", "nan") and {"magnetometer", "wheels", "tachometers"} & set(
            groups
        ):
            return "Night with no gyro"
    elif gyro in ("noisy", "jump") and flights.mode in ON_GYRO:
        return "A gyro error that nothing sees"
    elif len(trackers) == 2:
        return "No sound tracker"
    elif groups.count("wheels") + groups.count("tachometers") == 2:
        return "Two wheels or tachometers"
    return None
