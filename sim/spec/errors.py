"""How the real spacecraft differs from what the computer and the ground believe."""

import zlib

import numpy as np
from pydantic import Field

from sim.astro.arrays import Floats
from sim.spec.types import ZERO, Model, NotNegative, Number, Vector


class Errors(Model):
    """Standard deviations, for each axis. Every run draws its values from its seed."""

    gyro_bias_arcsec_s: NotNegative = 0.0
    gyro_scale_ppm: NotNegative = Field(0.0, le=1e5)
    tracker_alignment_arcsec: NotNegative = Field(0.0, description="Drawn for each tracker")
    inertia_percent: NotNegative = Field(0.0, le=15, description="Of each principal moment")
    centre_of_mass_mm: NotNegative = 0.0
    initial_attitude_arcsec: NotNegative = 0.0
    initial_rate_arcsec_s: NotNegative = 0.0
    coarse_sun_deg: NotNegative = 0.0
    earth_scanner_deg: NotNegative = 0.0
    magnetometer_nt: NotNegative = 0.0
    mirror_mount_deg: NotNegative = 0.0
    door_deg: NotNegative = Field(0.0, description="Of the door mirror's angle")


class Offsets(Model):
    """Fixed errors, added to the drawn ones."""

    gyro_bias_arcsec_s: Vector = Field(ZERO, description="Gyro axes")
    gyro_scale_ppm: Vector = Field(ZERO, description="Gyro axes")
    tracker_alignment_arcsec: Vector = Field(ZERO, description="Of all trackers, about body axes")
    inertia_percent: Vector = Field(ZERO, description="Of the principal moments, smallest first")
    centre_of_mass_mm: Vector = ZERO
    initial_attitude_arcsec: Vector = Field(ZERO, description="A turn about body axes")
    initial_rate_arcsec_s: Vector = ZERO
    coarse_sun_deg: Vector = Field(ZERO, description="A turn about body axes")
    earth_scanner_deg: Vector = Field(ZERO, description="A turn about body axes")
    magnetometer_nt: Vector = ZERO
    mirror_mount_deg: Vector = Field(ZERO, description="The instrument's turn about body axes")
    door_deg: Number = Field(0.0, description="Of the door mirror's angle")


def random_stream(seed: int, name: str, part: int = 0) -> np.random.Generator:
    """A stream that depends on nothing but its arguments."""
    entropy = [seed % 2**64, zlib.crc32(name.encode()), part]
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(entropy)))


def draw(errors: Errors, offsets: Offsets, trackers: list[str], seed: int) -> dict[str, Floats]:
    """This run's errors by key. Each tracker's alignment has the tracker's name after a dot."""
    keys = [key for key in Errors.model_fields if key != "tracker_alignment_arcsec"]
    drawn = {}
    for name in [*keys, *(f"tracker_alignment_arcsec.{tracker}" for tracker in trackers)]:
        key = name.partition(".")[0]
        normal = random_stream(seed, name).standard_normal(np.size(getattr(offsets, key)))
        drawn[name] = np.add(getattr(offsets, key), getattr(errors, key) * normal)
    return drawn
