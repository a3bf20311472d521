"""Mirror polynomials for a site or a star, and the commands around them."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pyfsw.commands import Door, Mirror, Scan, Track
from sim.astro import local, rotations, time
from sim.astro.arrays import Floats
from sim.astro.bodies import Site
from sim.formats.sheets import Entry
from sim.ground import optics
from sim.ground.findings import Findings
from sim.ground.planning.prediction import Attitude
from sim.ground.planning.span import OrbitSpan
from sim.spec import payload
from sim.spec.activities import View

_FIT_DEG = 0.002
_LONGEST_CUBIC_S = 86400
_VIEW_SAMPLES = 101
_SETTLE_S = 1
_POINTS = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2  # crowded toward the ends, for an even error


def polynomials(
    angles_deg: Callable[[Floats], Floats], start_us: int, stop_us: int
) -> Iterator[tuple[int, Mirror]]:
    """Cubics over the span, halved on whole seconds until each fits; with their starts.

    `angles_deg` gives the mirror's two angles at any times.
    """
    span_s = (stop_us - start_us) / 1e6
    wanted = angles_deg(start_us + _POINTS * (stop_us - start_us))
    powers = np.vander(_POINTS, 4, increasing=True)
    fit = np.linalg.lstsq(powers, wanted)[0]
    if span_s >= 2 and (
        np.abs(powers @ fit - wanted).max() > _FIT_DEG or span_s > _LONGEST_CUBIC_S
    ):
        middle_us = start_us + int(span_s / 2) * time.SECOND
        yield from polynomials(angles_deg, start_us, middle_us)
        yield from polynomials(angles_deg, middle_us, stop_us)
    else:
        yield start_us, Mirror(span_s, *(fit.T / span_s ** np.arange(4.0)).ravel().tolist())


def _plan_view(
    mirror: payload.Mirror,
    span: OrbitSpan,
    attitude: Attitude,
    view: View,
    label: str,
    free_us: int,
    plan: Findings,
) -> list[Entry]:
    """`free_us` is when the view before it ends, or else the span's start."""
    mount = rotations.from_turn(np.radians(mirror.known_mount_deg))
    assumed = rotations.then(local.orbit_to_body(np.radians(view.attitude_deg)), mount)

    def sight(time_us: Floats) -> Floats:
        here = span.observer(time_us)
        outside = rotations.apply(
            rotations.then(attitude(here), assumed), here.direction(view.target.source)
        )
        return optics.through_door(outside, view.door and math.radians(view.door))

    during = np.linspace(view.start, view.stop, _VIEW_SAMPLES)
    widest_deg = math.degrees(np.arccos(np.clip(sight(during)[:, 2].min(), -1, 1)))
    if widest_deg > mirror.regard_deg:
        plan.warnings.append(
            f"{label}: the target goes {widest_deg:.1f}° from the mirror's axis, and the field of "
            f"regard is {mirror.regard_deg:g}°. Shorten it, or move it."
        )
    if (
        isinstance(site := view.target.source, Site)
        and site.sun_height_rad(span.observer(during)).max() > 0
    ):
        plan.warnings.append(f"{label}: it is day at the site, so its beacon will not be seen.")

    start_us = max(view.start - round(view.lead_s * 1e6), free_us)
    paths = list(
        polynomials(lambda t: np.degrees(optics.mirror_angles(sight(t))), start_us, view.stop)
    )
    entries = [
        Entry(start_us, Door("mirror", view.door) if view.door else Door("open"), comment=label)
    ]
    entries += [Entry(time_us, path, comment=label) for time_us, path in paths]
    # Searching and tracking wait until the mirror has arrived, or they would lock on a passing star.
    travel_deg = widest_deg
    if free_us > span.start_us:  # an earlier view may have left it at the far edge
        travel_deg += mirror.regard_deg
    travel_s = math.ceil(travel_deg / mirror.rate_deg_s + _SETTLE_S)
    ready_us = min(start_us + travel_s * time.SECOND, view.start)
    if search := view.search:
        entries.append(Entry(ready_us, Scan(search.pattern, search.amplitude_deg, search.period_s)))
        entries.append(Entry(max(view.start - time.SECOND, ready_us), Scan("off")))
    if view.track != "off":
        entries += [Entry(ready_us, Track(view.track)), Entry(view.stop, Track("off"))]
    entries.append(Entry(view.stop, Door("closed"), comment=f"end of {label}"))
    plan.add(
        "views",
        view=label,
        target=view.target.label,
        polynomials=len(paths),
        widest_deg=round(widest_deg, 2),
    )
    return entries


def plan_views(
    mirror: payload.Mirror,
    span: OrbitSpan,
    attitude: Attitude,
    views: Sequence[View],
    plan: Findings,
) -> list[Entry]:
    """Returns the commands. A target that cannot be seen adds a warning to `plan`."""
    entries, free_us = [], span.start_us
    for number, view in sorted(enumerate(views, 1), key=lambda pair: pair[1].start):
        entries += _plan_view(mirror, span, attitude, view, f"view {number}", free_us, plan)
        free_us = view.stop
    return entries
