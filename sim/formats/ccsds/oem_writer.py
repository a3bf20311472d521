"""Writes a CCSDS orbit ephemeris message: KVN, version 2.0, UTC, EME2000."""

import numpy as np

from sim.astro import time
from sim.astro.arrays import distinct
from sim.astro.bodies import Observer
from sim.astro.orbits import Orbit
from sim.formats.ccsds import aem_writer

_STEP_US = 60 * time.SECOND
_DEGREE = 7


def format_oem(name: str, orbit: Orbit, start_us: int, stop_us: int) -> str:
    """It is about the body that is the orbit's centre at the start."""
    steps = max(-((start_us - stop_us) // _STEP_US), _DEGREE)
    times = distinct(
        np.append(start_us + (stop_us - start_us) // steps * np.arange(steps), stop_us)
    )
    here = Observer(orbit, times)
    centre = here.first_centre
    texts, states_km = time.utc_texts(times, 6), np.hstack(here.about(centre)) / 1000
    lines = [
        aem_writer.kvn_header("OEM"),
        "META_START",
        f"OBJECT_NAME = {aem_writer.kvn_text(name)}",
        "OBJECT_ID = UNKNOWN",
        f"CENTER_NAME = {centre.upper()}",
        "REF_FRAME = EME2000",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {texts[0]}",
        f"STOP_TIME = {texts[-1]}",
        "INTERPOLATION = LAGRANGE",
        f"INTERPOLATION_DEGREE = {_DEGREE}",
        "META_STOP",
        "",
    ]
    for when, state in zip(texts, states_km.tolist(), strict=True):
        lines.append(" ".join([when, *(f"{value:.9f}" for value in state)]))
    return "\n".join(lines) + "\n"
