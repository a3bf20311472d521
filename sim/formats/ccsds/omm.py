"""Orbit mean-elements messages: which of them SGP4 can fly, and which object is meant."""

import re
from pathlib import Path
from typing import Any

from sim.astro.orbits import MeanElements, Omm
from sim.errors import InputError
from sim.formats.ccsds.omm_forms import Keywords, form_of, read_keywords
from sim.formats.identity import Identity
from sim.formats.text import read_text

# The first of each is what JSON and CSV mean when they leave the keyword out.
_METADATA = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP4/SDP4", "SDP4"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
}
_SGP4_TYPES = ("0", "2", "3", "SGP4")
# In the order of MeanElements: the least, the most and the unit.
_NUMBERS = {
    "MEAN_MOTION": (0.01, 17, "rev/day"),
    "ECCENTRICITY": (0, 0.9999999, ""),
    "INCLINATION": (0, 180, "deg"),
    "RA_OF_ASC_NODE": (-360, 360, "deg"),
    "ARG_OF_PERICENTER": (-360, 360, "deg"),
    "MEAN_ANOMALY": (-360, 360, "deg"),
    "BSTAR": (-100, 100, "1/ER"),
}
_NAMES = ("OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID")
_MOST_LISTED = 5


def is_omm(text: str) -> bool:
    """Whether this looks like an OMM in any of its forms, with no AEM or OEM beside it."""
    return form_of(text) is not None and not re.search(r"CCSDS_[AO]EM_VERS", text)


def _missing(given: Keywords, key: str) -> InputError:
    return InputError(f"{given.place}: {key} is missing or empty. Download the OMM again.")


def _check_theory(given: Keywords, form: str) -> None:
    """SGP4 itself takes any numbers, of any theory."""
    for key, allowed in _METADATA.items():
        if not (text := given.text(key)) and form in ("KVN", "XML"):
            raise _missing(given, key)
        if text and text.upper() not in allowed:
            raise given.rows[key].error(
                f"{key} is {text}, but only {allowed[0]} can be flown: SGP4 would misread these "
                "elements. Give an OMM for SGP4, or an OEM."
            )
    if (kind := given.text("EPHEMERIS_TYPE")) and kind.upper() not in _SGP4_TYPES:
        theory = "SGP4-XP" if kind == "4" else "another theory"
        raise given.rows["EPHEMERIS_TYPE"].error(
            f"EPHEMERIS_TYPE is {kind}: these elements are for {theory}, and SGP4 would misread "
            "them. Give an OMM of type 0, or an OEM."
        )


def _orbit(given: Keywords, form: str) -> Omm:
    _check_theory(given, form)
    for key in ("EPOCH", *_NUMBERS):
        if key not in given.rows:
            raise _missing(given, key)
    numbers = []
    for key, (least, most, unit) in _NUMBERS.items():
        if unit and (stated := given.units[key].strip()).lower() not in ("", unit.lower()):
            raise given.rows[key].error(f"{key} is in {stated}. Give it in {unit}.")
        numbers.append(given.rows[key].number(key, least, most))
    try:
        return Omm(MeanElements(given.rows["EPOCH"].time_us("EPOCH"), *numbers))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{given.place}: {error}.") from None


def _epoch_doubts(given: Keywords) -> list[str]:
    if re.search(r":\d\d[.,]\d", epoch := given.text("EPOCH")):
        return []
    return [
        f"{given.place}: EPOCH is {epoch}, with no fraction of a second. If a spreadsheet has "
        "rounded it, the orbit is out by up to 8 km for each second lost. Use the file as published."
    ]


def _identity(given: Keywords, source: str) -> Identity:
    name, *ids = map(given.text, _NAMES)
    return Identity(source, name, tuple(ids))


def _listed(sets: list[Keywords]) -> str:
    names = [str(_identity(given, "")) or "one with no name" for given in sets[:_MOST_LISTED]]
    if len(sets) > _MOST_LISTED:
        names.append("…")
    return "; ".join(names)


def _chosen(sets: list[Keywords], wanted: str | None, name: str) -> Keywords:
    def plain(text: str) -> str:
        return " ".join(text.upper().split()).lstrip("0")

    found = sets
    if wanted is not None:
        found = [
            s for s in sets if plain(wanted) in filter(None, (plain(s.text(k)) for k in _NAMES))
        ]
    if not found:
        raise InputError(
            f"{name}: it has no object '{wanted}', but has {_listed(sets)}. Correct orbit.omm_object."
        )
    unlike = {tuple(map(s.text, (*_NAMES, "EPOCH", *_NUMBERS))): s for s in found}
    if len(unlike) == 1:
        return found[0]
    if len({key[: len(_NAMES)] for key in unlike}) == 1:
        raise InputError(
            f"{name}: it has {len(unlike)} element sets of {_listed(found[:1])}. Keep only the one "
            "to fly."
        )
    raise InputError(
        f"{name}: it has {len(unlike)} element sets: {_listed(list(unlike.values()))}. Set "
        "orbit.omm_object to the catalogue number of the one to fly."
    )


def read_omm(path: Path, wanted: str | None) -> tuple[Omm, Identity, list[str]]:
    """The orbit in the file at `path`, whose it is, and doubts about the file.

    `wanted` is an object's name, designator or catalogue number. Raises InputError unless that
    leaves one set of elements, which SGP4 can fly.
    """
    warnings: list[str] = []
    form, sets = read_keywords(read_text(path), str(path), warnings)
    given = _chosen(sets, wanted, str(path))
    orbit = _orbit(given, form)
    warnings += _epoch_doubts(given) if form == "CSV" else []
    return orbit, _identity(given, str(path)), warnings


def describe_omm(text: str, name: str) -> tuple[dict[str, Any], list[dict[str, Any]], list[str]]:
    """Facts about the file `name`; a row for each object, as written; and why any cannot be flown.

    Raises InputError if it cannot be read at all.
    """
    warnings: list[str] = []
    form, sets = read_keywords(text, name, warnings)
    for given in sets:
        try:
            _orbit(given, form)
        except InputError as error:
            warnings.append(str(error))
    shown = (*_NAMES, "EPOCH", *_NUMBERS)
    rows = [{key.lower(): given.text(key) or None for key in shown} for given in sets]
    return {"kind": "OMM", "encoding": form}, rows, warnings
