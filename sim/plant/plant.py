"""The Python face of the plant kernel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfsw import Actuators, FlightComputer, RemoteComputer
from pyfsw._native import load_module
from pyfsw.devices import SENSORS
from pyfsw.samples import as_arguments
from sim.astro import local, rotations, time
from sim.astro.arrays import ARCSEC, Floats, floats, unit
from sim.errors import RunError
from sim.handover import Handover
from sim.plant import environment
from sim.plant.faults import set_fault
from sim.plant.model import copy_keys, kernel_model, noise_sources
from sim.plant.stretches import Stretches
from sim.record import Truth
from sim.spec.errors import draw
from sim.spec.faults import Fault
from sim.spec.scenario import Scenario
from sim.spec.spacecraft import Spacecraft

_kernel = load_module("sim.plant._kernel")
ffi, lib = _kernel.ffi, _kernel.lib

_TELEMETRY_RESERVE = 65536


def _plain(value: Any) -> Any:
    if not isinstance(value, ffi.CData):
        return value
    if ffi.typeof(value).kind == "array":
        return [_plain(item) for item in value]
    return {name: _plain(getattr(value, name)) for name, _ in ffi.typeof(value).fields}


def _overlaid(fresh: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A member that was not there when `given` was saved keeps its `fresh` value."""
    return fresh | {
        name: _overlaid(fresh.get(name, {}), value) if isinstance(value, dict) else value
        for name, value in given.items()
    }


def _record_rows(craft: Spacecraft) -> dict[str, int | slice]:
    """Where each member of Truth is in the kernel's record. Hardware that is lacking has no rows."""
    wheels, engines = len(craft.wheels), int(bool(craft.engine))
    cameras, mirrors = int(bool(craft.cameras)), int(bool(craft.mirror))

    def rows(first: int, count: int) -> slice:
        return slice(first, first + count)

    return {
        "inertial_to_body": rows(lib.PLANT_ATTITUDE, 4),
        "rate_body_rad_s": rows(lib.PLANT_RATE, 3),
        "sun_body": rows(lib.PLANT_SUN_BODY, 3),
        "sunlight": lib.PLANT_SUNLIGHT,
        "blind": lib.PLANT_BLIND,
        "wheel_momentum_nms": rows(lib.PLANT_WHEEL_MOMENTUM, wheels),
        "wheel_torque_nm": rows(lib.PLANT_WHEEL_TORQUE, wheels),
        "firing": rows(lib.PLANT_FIRING, engines),
        "articulation_rad": rows(lib.PLANT_ARTICULATION, 2 * engines),
        "array_angle_rad": rows(lib.PLANT_ARRAY_ANGLE, int(bool(craft.array))),
        "shutters": rows(lib.PLANT_SHUTTERS, cameras),
        "inhibited": rows(lib.PLANT_INHIBITED, cameras),
        "door": rows(lib.PLANT_DOOR, mirrors),
        "camera_axes": rows(lib.PLANT_CAMERA_AXES, 9 * mirrors),
        "temperature_c": rows(lib.PLANT_TEMPERATURE, int(bool(craft.thermal))),
        "fuel_kg": rows(lib.PLANT_FUEL, int(bool(craft.thrusters and craft.thrusters.fuel_kg))),
    }


class Diverged(RunError):
    """The spacecraft turns too fast for its motion to be followed."""

    truth: Truth
    """The ticks before that."""
    telemetry = b""
    """Of all the ticks that were run, in closed loop."""


class Plant:
    """The true spacecraft. Between calls its state may be read and set."""

    def __init__(
        self,
        scenario: Scenario,
        initial: tuple[Floats, Floats] | None = None,
        *,
        after: Handover | None = None,
    ) -> None:
        """The spacecraft of `scenario` at its start, with errors drawn from its seed.

        `initial` is the nominal quaternion from EME2000 to the body, and the body rate in rad/s; by
        default, the scenario's. With `after`, it goes on from an earlier run, with that run's errors,
        and counts its ticks from the start of their chain.
        """
        craft, seed = scenario.spacecraft, after.errors_seed if after else scenario.seed
        self._first_us = after.time_us if after else scenario.start
        self.scenario = scenario = scenario.since(after.epoch_us) if after else scenario
        self.errors = draw(craft.errors, craft.offsets, list(craft.trackers), seed)
        """This run's errors, which neither the computer nor the ground knows."""
        self._c = ffi.new("plant *", {"model": kernel_model(craft, self.errors, scenario.start)})
        copy_keys(craft, self._c.model.keys)
        if scenario.temperatures:  # the table is the whole temperature
            self._c.model.thermal.instruments_c = 0.0
        self._noises = noise_sources(self._c.model, craft)
        self._stretch_arrays: list[Any] = []
        self._stretch, self._stretches = -1, self._stretches_of(scenario, paged=True)
        self._telemetry = ffi.new("uint8_t[]", 8 * _TELEMETRY_RESERVE)
        self._rows = _record_rows(craft)

        if after:
            self._start((floats([0, 0, 0, 1]), np.zeros(3)))
            self.set_state(_overlaid(self.state(), after.plant))
        else:
            self._start(initial or scenario.initial_state())
        self._c.state.faults.salt = scenario.seed % 2**64

    def _start(self, nominal: tuple[Floats, Floats]) -> None:
        """Sets the state of a first run. A later one keeps only what its handover does not name."""
        scenario, craft, (attitude, rate) = self.scenario, self.scenario.spacecraft, nominal
        libration = local.orbit_to_body(np.radians(scenario.initial.libration_deg))
        attitude, rate = rotations.then(attitude, libration), rotations.apply(libration, rate)
        self.inertial_to_body = rotations.turned(
            attitude, self.errors["initial_attitude_arcsec"] * ARCSEC
        )
        self.rate_body_rad_s = rate + self.errors["initial_rate_arcsec_s"] * ARCSEC
        sun = rotations.apply(attitude, scenario.observer(self._first_us).sun)
        self._c.state.heating_c = self._c.model.thermal.instruments_c
        self._c.state.array_angle_rad = np.arctan2(-sun[2], sun[0])
        self.wheel_speeds_rad_s = floats(scenario.initial.wheel_speeds_rad_s(craft.wheels))

    @property
    def tick(self) -> int:
        """How many ticks have run."""
        return int(self._c.state.tick)

    @property
    def time_us(self) -> int:
        """The true time of the coming tick, in TAI microseconds since 1958."""
        return self.scenario.start + self.tick * self.scenario.spacecraft.tick_us

    def _doubles(self, member: str, count: int) -> Floats:
        offset = ffi.offsetof("plant", "state", member)
        return np.frombuffer(ffi.buffer(self._c), np.float64, count, offset)

    @property
    def inertial_to_body(self) -> Floats:
        """The quaternion from EME2000 to the body, scalar last. One that is set is normalised."""
        return self._doubles("inertial_to_body", 4).copy()

    @inertial_to_body.setter
    def inertial_to_body(self, value: ArrayLike) -> None:
        self._doubles("inertial_to_body", 4)[:] = unit(value)

    @property
    def rate_body_rad_s(self) -> Floats:
        """The body's rate in inertial space, in body axes."""
        return self._doubles("rate_rad_s", 3).copy()

    @rate_body_rad_s.setter
    def rate_body_rad_s(self, value: ArrayLike) -> None:
        self._doubles("rate_rad_s", 3)[:] = self._doubles("mean_rate_rad_s", 3)[:] = value

    @property
    def wheel_speeds_rad_s(self) -> Floats:
        """Each wheel's speed about its axis, in the order of the spacecraft's file."""
        return self._doubles("wheel_speed_rad_s", self._c.model.wheel_count).copy()

    @wheel_speeds_rad_s.setter
    def wheel_speeds_rad_s(self, value: ArrayLike) -> None:
        self._doubles("wheel_speed_rad_s", self._c.model.wheel_count)[:] = value

    @property
    def clock_ahead_us(self) -> int:
        """How far the onboard clock, which stamps the samples, is ahead of the true time."""
        return int(self._c.state.faults.clock_offset_us)

    @clock_ahead_us.setter
    def clock_ahead_us(self, value: int) -> None:
        self._c.state.faults.clock_offset_us = value

    def extend(self, scenario: Scenario) -> None:
        """Goes on in `scenario`, which is this one's with a later stop."""
        self.scenario, self._stretch = scenario, -1
        # It may never fly that far, and what lies further on must not stop it.
        self._stretches = self._stretches_of(scenario, paged=False)

    def _stretches_of(self, scenario: Scenario, paged: bool) -> Stretches:
        periods = {name: noise.period_ticks for name, noise in self._noises.items()}
        return Stretches(scenario, self._first_us, self._c.model.ticks_per_node, periods, paged)

    def set_fault(self, fault: Fault, active: bool = True) -> None:
        """Breaks the part that `fault` names now; or mends it, if `active` is false."""
        set_fault(self._c.state.faults, self.scenario.spacecraft, fault, active)

    def sense(self) -> dict[str, Any]:
        """The samples of the coming tick, as the arguments of `FlightComputer.step`.

        Raises ValueError once the scenario has ended.
        """
        self._prepare()
        sensors, craft = ffi.new("fsw_sensors *"), self.scenario.spacecraft
        lib.plant_sense(self._c, sensors)
        return as_arguments(sensors, {s.key: len(getattr(craft, s.key)) for s in SENSORS if s.most})

    def step(
        self,
        actuators: Actuators | None = None,
        ticks: int = 1,
        **commands: ArrayLike,
    ) -> Truth:
        """Runs so many `ticks` open loop, and returns their truth.

        It holds a computer's `actuators`, or else zero. Any `commands` replace those, with the
        names and units of `Actuators`. Raises ValueError for a command that is not finite or ticks
        beyond the scenario's end, and RunError if the spacecraft turns too fast to be followed.
        """
        held = ffi.new("fsw_actuators *", {"instruments_percent": 100.0})
        if actuators:
            ffi.memmove(held, actuators._raw, ffi.sizeof("fsw_actuators"))
        for name, given in commands.items():
            if not np.isfinite(floats(given)).all():
                raise ValueError(f"{name} must be finite")
            setattr(held, name, np.asarray(given).tolist())

        def coast(count: int) -> None:
            lib.plant_coast(self._c, held, count)

        return self._run(ticks, coast)

    def fly(self, computer: FlightComputer, ticks: int) -> tuple[Truth, bytes]:
        """Runs so many `ticks` in closed loop with `computer`. Returns the truth and the telemetry.

        Raises ValueError for ticks beyond the scenario's end, and Diverged, a RunError, if the
        spacecraft turns too fast to be followed.
        """
        pieces: list[bytes] = []
        if isinstance(computer, RemoteComputer):
            close_loop = self._remote_loop(computer, pieces)
        else:
            close_loop = self._native_loop(computer, pieces)
        try:
            return self._run(ticks, close_loop), b"".join(pieces)
        except Diverged as diverged:
            diverged.telemetry = b"".join(pieces)
            raise

    def _native_loop(self, computer: FlightComputer, pieces: list[bytes]) -> Callable[[int], None]:
        state, step, drain = computer._entry_points()
        link = ffi.new("plant_computer *")
        link.state = ffi.cast("void *", state)
        link.step, link.drain = (
            ffi.cast(ffi.typeof(link.step), step),
            ffi.cast(ffi.typeof(link.drain), drain),
        )
        link.telemetry, link.telemetry_capacity = self._telemetry, len(self._telemetry)

        def close_loop(count: int) -> None:
            link.telemetry_size = 0
            lib.plant_fly(self._c, link, count, _TELEMETRY_RESERVE)
            pieces.append(ffi.buffer(self._telemetry, link.telemetry_size)[:])

        return close_loop

    def _remote_loop(self, computer: RemoteComputer, pieces: list[bytes]) -> Callable[[int], None]:
        sensors, actuators = ffi.new("fsw_sensors *"), ffi.new("fsw_actuators *")

        def close_loop(count: int) -> None:
            for _ in range(count):
                lib.plant_sense(self._c, sensors)
                ffi.buffer(actuators)[:], telemetry = computer._step_and_drain(
                    ffi.buffer(sensors)[:]
                )
                pieces.append(telemetry)
                lib.plant_coast(self._c, actuators, 1)

        return close_loop

    def _fly_elsewhere(
        self, kernel: Callable[[bytes, list[Any], int], tuple[bytes, Floats]], ticks: int
    ) -> Truth:
        """Runs so many `ticks` in another process's copy of the kernel. Raises as `fly` does.

        `kernel` takes the struct `plant`, the arrays that it points to, and a count of ticks. It
        returns the state after them, and their record.
        """

        def run_there(count: int) -> None:
            c = self._c
            state, record = kernel(ffi.buffer(c)[:], self._stretch_arrays, count)
            ffi.buffer(ffi.addressof(c, "state"))[:] = state
            size = 8 * ((lib.PLANT_ROWS - 1) * c.record_stride + count)
            strides = 8 * c.record_stride, 8
            ours = np.ndarray(record.shape, np.float64, ffi.buffer(c.record, size), 0, strides)
            for rows in self._rows.values():
                ours[rows] = record[rows]
            c.record += count

        return self._run(ticks, run_there)

    def state(self) -> dict[str, Any]:
        """Everything that changes as it runs, by name, as plain numbers and lists."""
        return dict(_plain(self._c.state))

    def set_state(self, state: dict[str, Any]) -> None:
        """Takes up a `state` that `state()` gave. Raises ValueError if its time is outside the
        scenario.
        """
        given = ffi.new("plant_state *", state)
        if not 0 <= given.tick <= self.scenario.ticks:
            raise ValueError("it is from a time outside this scenario")
        self._c.state = given[0]

    def _prepare(self) -> int:
        """Makes the stretch that holds the coming tick. Returns how many of its ticks are left."""
        if self.tick >= self.scenario.ticks:
            raise ValueError("the scenario has ended")
        stretch, flown = divmod(self.tick, self._stretches.ticks)
        if stretch != self._stretch:
            self._enter(stretch)
        return min(self._stretches.ticks - flown, self.scenario.ticks - self.tick)

    def _enter(self, stretch: int) -> None:
        scenario, first = self.scenario, stretch * self._stretches.ticks
        nodes, beacons, *noises = arrays = self._stretches.arrays(stretch)
        self._stretch, self._stretch_arrays = stretch, arrays
        self._c.first_tick, self._c.nodes = first, ffi.cast("plant_node *", nodes.ctypes.data)
        for noise, normals in zip(self._noises.values(), noises, strict=True):
            noise.normals = ffi.cast("plant_vec *", normals.ctypes.data)
        if scenario.spacecraft.mirror:
            from_us = scenario.start + first * scenario.spacecraft.tick_us
            seen_us = scenario.known_since(from_us, self._first_us)
            self._show_mirror(beacons, environment.scenery(scenario, seen_us))

    def _show_mirror(self, beacons: Floats, scenery: environment.Scenery) -> None:
        mirror = self._c.model.mirror
        self._stretch_arrays += scenery
        mirror.beacon_count = beacons.shape[1]
        mirror.star_count, mirror.cloud_count = map(len, scenery)
        mirror.beacons = ffi.cast("plant_beacon *", beacons.ctypes.data)
        mirror.stars = ffi.cast("plant_star *", scenery.stars.ctypes.data)
        mirror.clouds_us = ffi.cast("int64_t *", scenery.clouds_us.ctypes.data)

    def _run(self, ticks: int, kernel: Callable[[int], None]) -> Truth:
        first_tick, first_us = self.tick, self.time_us
        if not 0 <= ticks <= (left := self.scenario.ticks - first_tick):
            raise ValueError(f"cannot run {ticks} ticks: the scenario has {left} left")
        # Rows a power of two apart would all fall in one set of the processor's cache.
        padded = np.empty((lib.PLANT_ROWS, ticks | 8))
        self._c.record = ffi.cast("double *", padded.ctypes.data)
        self._c.record_stride = padded.shape[1]
        while (left := first_tick + ticks - self.tick) > 0:
            kernel(min(left, self._prepare()))
        record = padded[:, :ticks]
        columns: dict[str, Any] = {name: record[rows].T for name, rows in self._rows.items()}
        truth = Truth(first_tick, first_us, self._c.model.tick_us, **columns)
        self._refuse_divergence(truth)
        return truth

    def _refuse_divergence(self, truth: Truth) -> None:
        fastest = self._c.model.fastest_rad_s
        rates = truth.rate_body_rad_s
        if len(truth) and not (-fastest < rates.min() and rates.max() < fastest):
            sound = int(np.argmin((np.abs(rates) < fastest).all(axis=1)))
            diverged = Diverged(
                f"The run diverged at {time.utc_text(int(truth.time_us[sound]))}: the spacecraft "
                "turns too fast for its motion to be followed. Check the inertia, the torques and "
                "their units."
            )
            diverged.truth = truth.first(sound)
            raise diverged
