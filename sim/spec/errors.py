"""How the real spacecraft differs from what the computer and the ground believe."""

import zlib

import numpy as np
from pydantic import Field

from sim.astro.arrays import Floats
from sim.spec.types import ZERO, Model, NotNegative, Number, Vector


class Errors(Model):
    """How far the true spacecraft may be from its file, as 1σ on each axis. Each run draws its
    values from its seed."""

    gyro_bias_arcsec_s: NotNegative = Field(0.0, description="The gyro's bias at the start")
    gyro_scale_ppm: NotNegative = Field(0.0, le=1e5, description="The gyro's scale factor")
    tracker_alignment_arcsec: NotNegative = Field(
        0.0, description="The mount of each tracker, drawn separately"
    )
    inertia_percent: NotNegative = Field(0.0, le=15, description="Each principal moment")
    centre_of_mass_mm: NotNegative = Field(0.0, description="The position of the centre of mass")
    initial_attitude_arcsec: NotNegative = Field(0.0, description="The attitude at the start")
    initial_rate_arcsec_s: NotNegative = Field(0.0, description="The rate at the start")
    coarse_sun_deg: NotNegative = Field(0.0, description="The mount of the coarse Sun sensors")
    earth_scanner_deg: NotNegative = Field(0.0, description="The mount of the Earth scanner")
    magnetometer_nt: NotNegative = Field(0.0, description="The magnetometer's bias")
    mirror_mount_deg: NotNegative = Field(0.0, description="The mount of the pointing mirror")
    door_deg: NotNegative = Field(0.0, description="The angle of the mirror on the door")


class Offsets(Model):
    """Fixed errors, added to the drawn ones."""

    gyro_bias_arcsec_s: Vector = Field(ZERO, description="The gyro's bias, in gyro axes")
    gyro_scale_ppm: Vector = Field(ZERO, description="The gyro's scale error, in gyro axes")
    tracker_alignment_arcsec: Vector = Field(
        ZERO, description="A turn of all the trackers about body axes"
    )
    inertia_percent: Vector = Field(
        ZERO, description="A change in the principal moments, smallest first"
    )
    centre_of_mass_mm: Vector = Field(ZERO, description="A shift of the centre of mass")
    initial_attitude_arcsec: Vector = Field(
        ZERO, description="A turn of the initial attitude about body axes"
    )
    initial_rate_arcsec_s: Vector = Field(ZERO, description="An addition to the initial rate")
    coarse_sun_deg: Vector = Field(ZERO, description="A turn of those sensors about body axes")
    earth_scanner_deg: Vector = Field(ZERO, description="A turn of the scanner about body axes")
    magnetometer_nt: Vector = Field(ZERO, description="The magnetometer's bias")
    mirror_mount_deg: Vector = Field(
        ZERO, description="A turn of the mirror's instrument about body axes"
    )
    door_deg: Number = Field(0.0, description="An error in the angle of the mirror on the door")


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
        offset, sigma = np.array(getattr(offsets, key), float, ndmin=1), getattr(errors, key)
        normal = random_stream(seed, name).standard_normal(offset.size) if sigma else 0.0
        drawn[name] = offset + sigma * normal
    return drawn
