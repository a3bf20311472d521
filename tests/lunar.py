"""Orbits beyond the Earth for the tests, and their files."""

import erfa
import numpy as np
import spiceypy as spice
from jplephem.spk import SPK

from sim.astro import solar_system, time

START = time.parse("2026-06-15T06:00:00")
ELEMENTS = {"centre": "moon", "epoch": "2026-06-15T06:00:00", "semi_major_axis_km": 1850}
ELEMENTS |= {"eccentricity": 0.01, "inclination_deg": 88, "raan_deg": 80}
ELEMENTS |= {"arg_perigee_deg": 40, "mean_anomaly_deg": 240}
ECLIPSE = ELEMENTS | {"centre": "earth", "epoch": "2024-04-08T16:30:00", "gravity": "point"}
ECLIPSE |= {"semi_major_axis_km": 6790, "eccentricity": 0, "inclination_deg": 51.6, "raan_deg": 0}
"""A low orbit through the Moon's shadow in the total eclipse of that day."""
_LINKS = {"EARTH": [3, 399], "MOON": [3, 301], "SUN": [10], "SSB": [], "Earth-Moon Barycenter": [3]}


def tdb_s(time_us):
    whole, days = time.tt_jd(time_us)
    return (whole - 2451545 + days) * 86400 + erfa.dtdb(whole, days, 0, 0, 0, 0)


def states_km(orbit, time_us, centre):
    """From a centre that is read straight from DE421."""
    date = 2451545, tdb_s(time_us) / 86400
    with SPK.open(solar_system._kernel_path()) as kernel:

        def of(name):
            links = zip([0, *_LINKS[name]], _LINKS[name], strict=False)
            return sum(np.vstack(kernel[link].compute_and_differentiate(*date)).T for link in links)

        moved = (of("EARTH") - of(centre)) / np.repeat([1, 86400], 3)
    return np.hstack(orbit.state(time_us)) / 1e3 + moved


def oem(orbit, centres, start_us=START):
    """Three hours, with a segment about each of the centres."""
    text = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2026-01-01T00:00:00\nORIGINATOR = US\n"
    count = 180 // len(centres)
    for number, centre in enumerate(centres):
        times = start_us + (number * count + np.arange(count + 1)) * 60 * time.SECOND
        texts = time.utc_texts(times)
        text += f"META_START\nOBJECT_NAME = A\nOBJECT_ID = B\nCENTER_NAME = {centre}\n"
        text += f"REF_FRAME = ICRF\nTIME_SYSTEM = UTC\nSTART_TIME = {texts[0]}\n"
        text += f"STOP_TIME = {texts[-1]}\nMETA_STOP\n"
        for when, row in zip(texts, states_km(orbit, times, centre), strict=True):
            text += f"{when} {' '.join(f'{x:.9f}' for x in row)}\n"
    return text


def write_kernel(path, orbit, *spans, frame="J2000", centre=None):
    """The orbit as body -9, with a segment of type 13 for each span. `centre` mislabels it."""
    handle, name = spice.spkopn(str(path), "test", 0), orbit.centre.upper()
    for start_us, stop_us in spans:
        times = np.linspace(start_us, stop_us, int((stop_us - start_us) / 6e7) + 1)
        states, seconds = states_km(orbit, times, name), tdb_s(times)
        if frame == "ECLIPJ2000":
            states = states @ spice.sxform("J2000", frame, 0).T
        about, ends = centre or spice.bodn2c(name), seconds[[0, -1]]
        spice.spkw13(handle, -9, about, frame, *ends, "test", 7, len(times), states, seconds)
    spice.spkcls(handle)
    return path
