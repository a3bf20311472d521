"""Cameras and pointing mirrors, which any spacecraft file may list."""

import math
from typing import Annotated

from pydantic import Field

from sim.astro import rotations
from sim.spec.types import ZERO, AnyCase, Direction, Model, NotNegative, Number, Positive, Vector

Side = Annotated[Positive, Field(le=60)]


class Camera(Model):
    """A camera whose shutter a Sun sensor inhibits."""

    boresight: Direction
    vee_deg: Number = Field(
        0.0, ge=-90, le=90, description="Tilts the boresight about Y, toward +X"
    )
    half_angle_deg: Positive = Field(le=90)
    sun_sensor_deg: Positive = Field(le=120, description="The half-angle of its Sun sensor")
    exposure_s: Number = Field(1.0, ge=0.001, le=3600)
    assembly: Annotated[str, AnyCase] | None = Field(
        None, description="Its cameras fire in the order listed"
    )

    @property
    def axis(self) -> tuple[float, float, float]:
        tilt = math.radians(self.vee_deg) * math.copysign(1.0, self.boresight[2])
        x, y, z = rotations.unapply(rotations.from_turn([0.0, tilt, 0.0]), self.boresight).tolist()
        return x, y, z


class Mirror(Model):
    """A two-axis mirror that looks about +Z, with two cameras behind it and a door in front."""

    regard_deg: Number = Field(ge=0.1, le=80, description="The half-angle of its field of regard")
    rate_deg_s: Positive = Field(le=500, description="Of each axis")
    tracker_field_deg: tuple[Side, Side] = Field(description="Full widths, along X and Y")
    plume_field_deg: tuple[Side, Side] = Field(description="Likewise")
    noise_deg: NotNegative = Field(0.0, description="Of the encoder and a centroid together")
    faintest_magnitude: Number = Field(8.5, ge=0, le=14, description="Of the stars that it sees")
    known_mount_deg: Vector = Field(
        ZERO, description="The mounting offset that the planner allows for"
    )
