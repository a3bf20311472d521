"""Applies the paper's three techniques to each view of a run, and writes up what they find."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sim.analysis.determination import beacon, solvers, star_frames
from sim.analysis.determination.coarse import Angles, coarse_attitude
from sim.analysis.determination.packets import DOOR_OPEN, YAW_PATTERN
from sim.analysis.determination.yaw_scan import scanned_yaws
from sim.astro import local, stars, time
from sim.astro.arrays import Floats, floats
from sim.astro.bodies import Observer, Site
from sim.astro.orbits import Orbit
from sim.ground.findings import Findings
from sim.spec.activities import View
from sim.spec.payload import Mirror
from sim.spec.spacecraft import Spacecraft
from sim.trace import Figure, Series

AXES = ("roll", "pitch", "yaw")
_SMOOTHED_BEYOND_US = 120 * time.SECOND


def columns(radians: Floats, prefix: str = "") -> dict[str, float]:
    """A roll, pitch and yaw as cells of a table, in degrees."""
    return {
        f"{prefix}{axis}_deg": float(value)
        for axis, value in zip(AXES, np.degrees(radians), strict=True)
    }


class _Analysis:
    def __init__(
        self, orbit: Orbit, mirror: Mirror, view: View, number: int, sensed: Angles, found: Findings
    ) -> None:
        self.orbit, self.mirror, self.view, self.number = orbit, mirror, view, number
        self.sensed, self.found = sensed, found
        self.label = f"view {number}"

    def plot(self, title: str, series: list[tuple[str, Floats, Floats, bool]]) -> None:
        """Each series is a label, times, radians, and whether it is drawn as dots."""
        drawn = [
            Series(
                label,
                (times - self.view.start) / 1e6,
                np.degrees(values),
                "dots" if dots else "line",
            )
            for label, times, values, dots in series
        ]
        self.found.figures.append(
            Figure(f"View {self.number}: {title} (deg)", "seconds from its start", drawn)
        )

    def beacon(self, site: Site, frames: NDArray[np.void]) -> None:
        track = beacon.Pass.of(
            self.orbit,
            site,
            frames[frames["door"] == DOOR_OPEN],
            star_frames.sigma_rad(self.mirror),
        )
        try:
            offset = track.mounting_offset(self.sensed)
        except solvers.Unsolvable as error:
            self.found.warnings.append(f"{self.label}: the beacon gives no attitude: {error}.")
            return
        about_body = np.round(np.degrees(offset.angles_rad) * [1, -1, -1], 4).tolist()
        self.found.add(
            "mounting_offset",
            view=self.number,
            **columns(offset.angles_rad),
            as_known_mount=str(about_body),
        )
        pieces, linear = dict(track.pieces()), dict(track.pieces(solvers.linear))
        for when, piece in pieces.items():
            worst = float(np.degrees(np.abs(linear[when].angles_rad - piece.angles_rad).max()))
            row = (
                columns(piece.angles_rad)
                | columns(piece.sigma_rad, "sigma_")
                | {"linear_differs_deg": worst}
            )
            self.found.add("beacon_attitude", time=time.utc_text(int(when), 0), **row)
        if not pieces:
            return
        times = floats(list(pieces))
        angles = floats([piece.angles_rad for piece in pieces.values()])
        self.plot(
            "attitude from the beacon, in 5 s pieces, and from the sensors",
            [
                (f"{axis}, {by}", times, values[:, i], by == "beacon")
                for by, values in (("beacon", angles), ("sensors", self.sensed(times)))
                for i, axis in enumerate(AXES)
            ],
        )
        study = beacon.sensitivities(self.orbit, site, track.time_us)
        for name, (_, errors) in study.items():
            self.found.add(
                "largest_effect_of_each_error",
                view=self.number,
                error=name,
                **columns(np.abs(errors).max(axis=0)),
            )
        for index, axis in enumerate(AXES):
            self.plot(
                f"the effect of each error on {axis}",
                [(name, t, e[:, index], False) for name, (t, e) in study.items()],
            )

    def yaw_scan(self, frames: NDArray[np.void]) -> None:
        times, yaws = scanned_yaws(self.orbit, self.view.target.source, frames, self.sensed)
        for when, yaw in zip(times.tolist(), np.degrees(yaws).tolist(), strict=True):
            sensed = float(np.degrees(self.sensed(when)[2]))
            self.found.add(
                "yaw_scan", crossing=time.utc_text(int(when)), yaw_deg=yaw, sensed_yaw_deg=sensed
            )
        if not len(times) and (frames["pattern"] == YAW_PATTERN).any():
            self.found.warnings.append(
                f"{self.label}: the star never crossed the centre line in the scan."
            )

    def star_patterns(self, packets: NDArray[np.void]) -> None:
        sky = stars.apparent(self.mirror.faintest_magnitude, Observer(self.orbit, self.view.start))
        frames = star_frames.sample_frames(self.orbit, self.mirror, packets)
        solved = [(frame, frame.solve(sky, self.sensed(frame.time_us))) for frame in frames]
        for frame, result in solved:
            angles = (
                columns(result[0].angles_rad) if result else dict.fromkeys(columns(np.zeros(3)))
            )
            matched = result[1] if result else "unmatched"
            self.found.add(
                "star_frames",
                time=time.utc_text(frame.time_us, 0),
                centroids=len(frame.seen),
                stars=matched,
                **angles,
            )
        good = [(frame, result[0]) for frame, result in solved if result]
        if not good:
            self.found.warnings.append(f"{self.label}: no frame could be matched to the catalogue.")
            self.found.figures += [
                f.star_map(f"View {self.number}", sky, self.sensed(f.time_us), None)
                for f in frames[:1]
            ]
            return
        key, solution = good[len(good) // 2]
        calculated = self.sensed(key.time_us)
        better = star_frames.enhanced(self.sensed, key.time_us, solution.angles_rad)
        self.found.figures.append(
            key.star_map(f"View {self.number}", sky, calculated, solution.angles_rad)
        )
        for which, angles_rad in (("calculated", calculated), ("actual", solution.angles_rad)):
            for ra, dec in np.transpose(star_frames.ra_dec_deg(key.corners(angles_rad))).tolist():
                self.found.add(
                    "field_corners",
                    time=time.utc_text(key.time_us),
                    field=which,
                    ra_deg=ra,
                    dec_deg=dec,
                )
        times = floats([frame.time_us for frame, _ in good])
        by_stars = floats([solved.angles_rad for _, solved in good])
        errors = {
            "smoothed": local.turn_between(self.sensed(times), by_stars),
            "enhanced": local.turn_between(better(times), by_stars),
        }
        for name, error in errors.items():
            self.found.add(
                "rms_error_against_the_stars",
                view=self.number,
                attitude=name,
                **columns(np.sqrt((error**2).mean(axis=0))),
            )
        self.plot(
            "error in roll and yaw, before and after enhancement",
            [
                (f"{AXES[i]}, {name}", times, error[:, i], False)
                for name, error in errors.items()
                for i in (0, 2)
            ],
        )


def span_needed(view: View) -> tuple[int, int]:
    """The first and last times whose telemetry its analysis uses."""
    lead_us = round(view.lead_s * 1e6)
    return view.start - lead_us - _SMOOTHED_BEYOND_US, view.stop + _SMOOTHED_BEYOND_US


def _add_statistics(topic: str, found: Findings) -> None:
    rows = found.tables.get(topic, [])
    if len(rows) < 2:
        return
    for axis in AXES:
        if f"{axis}_deg" in rows[0]:
            angles_deg = np.unwrap([row[f"{axis}_deg"] for row in rows], period=360)
            count, mean, deviation = solvers.statistics(angles_deg)
            quantity = f"{topic.replace('_', ' ')}, {axis}"
            found.add(
                "statistics", quantity=quantity, count=count, mean_deg=mean, deviation_deg=deviation
            )


def analyse_views(
    craft: Spacecraft,
    orbit: Orbit,
    views: Sequence[View],
    samples: NDArray[np.void],
    frames: NDArray[np.void],
    found: Findings,
) -> None:
    """Adds to `found` what the COARSE_SAMPLES `samples` and the MIRROR `frames` show of each view.

    A view that lacks either gives a warning. It uses nothing that the ground would not know.
    """
    mirror, coarse = craft.mirror, coarse_attitude(craft, orbit, samples)
    for number, view in enumerate(views, 1):
        sensed = coarse.smoothed(*span_needed(view))
        ours = frames[
            (frames["time_us"] >= view.start - view.lead_s * 1e6) & (frames["time_us"] <= view.stop)
        ]
        during = ours[ours["time_us"] >= view.start]
        if not (mirror and sensed and len(during)):
            found.warnings.append(
                f"view {number}: the telemetry has no {'frames' if sensed else 'coarse attitude'} for it."
            )
            continue
        found.add(
            "sensed_attitude",
            view=number,
            time=time.utc_text(view.start, 0),
            **columns(sensed(view.start)),
        )
        analysis = _Analysis(orbit, mirror, view, number, sensed, found)
        if isinstance(site := view.target.source, Site):
            analysis.beacon(site, during)
        else:
            analysis.yaw_scan(ours)
            analysis.star_patterns(during)
    for topic in ("mounting_offset", "yaw_scan"):
        _add_statistics(topic, found)
