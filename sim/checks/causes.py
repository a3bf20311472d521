"""Which commands and tables could have caused which kind of violation."""

from sim.checks.log import Executed
from sim.record import STEERING

_TURNING = {
    *STEERING,
    "SAFE",
    "RESUME",
    "SET_ATTITUDE",
    "ADJUST_CLOCK",
    "LIMITS table",
    "ESTIMATOR table",
    "CONTROL table",
    "EPHEMERIS table",
    "ALIGNMENT table",
    "ENGINE table",
    "THRUSTERS table",
    "PROTECTION table",
    "MAGNETIC table",
    "BIAS table",
    "DEADBAND table",
}
_AIMING = {"DOOR", "MIRROR", "VERNIER", "MIRROR table"}


def _switches(done: Executed, name: str, state: str) -> bool:
    return done.name == name and done.arguments["state"] == state


def changes_anything(done: Executed) -> bool:
    return done.name not in ("NOOP", "REPORT", "SAMPLES")


def turns_the_body(done: Executed) -> bool:
    return done.name in _TURNING


def fills_the_wheels(done: Executed) -> bool:
    switches = (("UNLOAD", "off"), ("EPMEC", "off"), ("ENGINE", "on"))
    if done.name in ("UNLOAD_TO", "SET_MOMENTUM"):
        return True
    return turns_the_body(done) or any(_switches(done, *switch) for switch in switches)


def turns_the_thrust(done: Executed) -> bool:
    return turns_the_body(done) or done.name == "EPMEC"


def turns_the_arrays(done: Executed) -> bool:
    return turns_the_body(done) or done.name == "ARRAY table"


def aims_the_mirror(done: Executed) -> bool:
    """To end a search, or to begin tracking, takes no target out of the field."""
    if done.name == "SCAN":
        return bool(done.arguments["pattern"] != "off")
    if done.name == "TRACK":
        return bool(done.arguments["tracking"] == "off")
    return turns_the_body(done) or done.name in _AIMING
