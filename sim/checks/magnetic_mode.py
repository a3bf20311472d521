"""The mode in which a product leaves the torquers steering."""

from sim.record import Block
from sim.spec.spacecraft import Spacecraft

_MODES = ("off", "detumble", "sun", "nadir")  # by their numbers in the packet MAGNETIC


def last_mode(block: Block) -> str:
    """The mode at the last housekeeping packet of `block`, which must have one."""
    for packet in block.telemetry["MAGNETIC"][-1:]:
        if packet["time_us"] >= block.telemetry.housekeeping["time_us"][-1]:
            return _MODES[packet["mode"]]
    return "off"


def harm_of(mode: str, craft: Spacecraft) -> str:
    """What is wrong with leaving `craft` in `mode` outside safe hold, as a sentence; or nothing."""
    if mode == "off" and craft.law in ("torquers", "momentum_bias"):
        return "Nothing is left steering the spacecraft."
    if mode == "detumble" and craft.law == "momentum_bias":
        return "B-dot is left in force, so the spacecraft is off nadir until NADIR."
    if mode == "detumble" and (craft.is_three_axis or craft.sun_spin_deg_s):
        return "B-dot is left in force, so the spacecraft points at nothing until it is told to."
    return ""
