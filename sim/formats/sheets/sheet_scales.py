"""Finds a time scale or zone, other than UTC, in the titles, headings and comments of a sheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sim.errors import InputError
from sim.formats.sheets.dates import stated_scale

_REGIONS = "Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada"
_PLACES = (
    "eastern|central|mountain|pacific|european|alaska|hawaii|standard|daylight|summer|winter|civil|"
    "atomic|terrestrial|dynamical|ephemeris|elapsed|berlin|paris|london|madrid|rome|moscow|india|"
    "indian|beijing|china|tokyo|japan|korea|sydney|houston|new york|california|german|french|UK"
)
_UTC = r"UTC|GMT|Zulu|UT|Z|(?:coordinated )?universal time|Greenwich mean time"
_OFFSET = (
    r"(?:[+-] ?| (?:[+-]|plus|minus) ?(?!\d+ (?!h)[a-z]))"
    r"(?!0+(?::00)?(?![\d:]))\d\d?(?::?\d\d)?(?!-?\d)h?"
)
_SURE = (
    rf"(?:UTC|GMT){_OFFSET}|(?:{_REGIONS})/(?!{_REGIONS})[a-z]+|UT[12](?! ?- ?UTC)|GPST|TD[BT]|TCG|"
    r"[CE]EST|CET|EET|MES?Z|(?-i:TAI(?! ?- ?UTC)|[ECMP][SD]T(?!\.? ?\d|\. \w))|A[ECW][SD]T|AK[SD]T|NZ[SD]T|"
    r"(?-i:BST|JST|KST|MSK|SGT|HKT|SAST|BRT)|Ortszeit|Lokalzeit|Sommerzeit|heure locale|hora local"
)
"""Names that mean nothing else."""
_UNSURE = (
    r"GPS|TAI|TT(?! ?[&/+] ?C)|local|(?:[ecmp][sd]t|bst|jst|kst|msk)(?!\.? ?\d|\. \w)|"
    r"(?-i:ET|PT|CT|MT|LT|MET|IST|HST|AST|ADT|DST|WES?T|CAT|EAT|WAT|ART|TCB|SCLK|OBT)|"
    rf"(?:{_PLACES})(?= time\b)|daylight savings?|(?<!the )(?-i:Eastern|Central|Mountain|Pacific)(?! \w)"
)
"""Names that are also words, or equipment."""
_NOT_OF_TIME = (
    r"(?![ -](?:receivers?|rx|antennas?|units?|fix|lock|on|off|outage|check\w*|test\w*|data|"
    r"pass|signal|orbit|solution|satellites?|horizon\w*|vertical|frame|noon|midnight|solar|"
    r"times? (?:of|sync\w*|update|transfer|correlation))\b)"
)
_NAME = rf"\b(?:(?P<sure>{_SURE})|(?:{_UNSURE}){_NOT_OF_TIME})\b"
_TIME = r"\b(?:time ?(?:s|stamps?|tags?|zones?|scales?|systems?|base)?|epochs?|tags|dates|tz|zone|clock)\b"
_LINK = r"(?:\W|\b(?:are|is|in|all|as|on|use|given|expressed|shown|listed|here|below)\b){0,16}"
_OTHER_NAME = (
    rf"\b(?:time ?(?:zone|scale|system)|tz)(?: ?[:=,;|]| is) ?(?!(?:{_UTC}|Etc/UTC)\b|[+-]00)"
    rf"([a-z+-][\w/:]*)|{_TIME} (?:(?:are|in) )+\(?(?!(?:{_UTC})\b)"
    r"(\w+ (?:time|clock)\b|\d+ ?h\w* (?:ahead of|behind) \w+|[+-](?!00)\d\d:?\d\d)"
)
"""Whatever stands where only the name of a zone can."""
_DENIED = r"\b(?:not|no|never|than|instead of|from)(?: in)? $"
_NEAR_MINUTES = 30


@dataclass(frozen=True)
class Remark:
    line: int
    text: str
    of_one_row: bool = False
    """A row's comment, or the heading of a comment column, may speak of anything."""


def _search(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(pattern, text, re.IGNORECASE)


def is_time_heading(heading: str) -> bool:
    """Whether it is `time` with the name of a scale or zone, or a name of UTC alone."""
    words = _words(heading)
    if not _search("time", words):
        return bool(_search(r"^\W*(UTC|GMT|Zulu)\W*$", words))
    rest = re.sub(rf"{_NAME}|\b(?:{_UTC})\b(?:[+-]0+(?::00)?)?|\bin\b", "", words, flags=re.I)
    return bool(_search(r"^\W*time\W*$", rest))


def _words(text: str) -> str:
    return " ".join(text.replace("_", " ").split())


def _minute_of_day(text: str) -> int | None:
    """Of the last time of day in the text."""
    clocks = re.findall(r"(?<![\d+])(\d\d?):(\d\d)(?::\d\d)?[\d.,]* ?(p?)", text.lower())
    if not clocks:
        return None
    hour, minute, afternoon = clocks[-1]
    return 60 * (int(hour) % 12 + 12 if afternoon else int(hour)) + int(minute)


def _is_claim(name: re.Match[str], before: str, after: str, of_one_row: bool) -> bool:
    """Whether the remark says that the sheet's times are in this scale."""
    before = re.sub(rf"(?:\b(?:{_PLACES}) )+$", "", before, flags=re.IGNORECASE)
    if _search(rf"{_TIME}{_LINK}$", before) and not _search(r"^ (?!time|and|not)[a-z]", after):
        return True
    if _search(r"\b(?:times|epochs|tags) (?:are in|are|in) $", before):
        return True
    if of_one_row:
        return bool(name["sure"]) and not _search(r"\w", before + after)
    return bool(name["sure"] or _search(rf"^ {_TIME}", after))


def _is_doubt(name: re.Match[str], before: str, after: str, of_one_row: bool) -> bool:
    """Whether the name may be meant as that of a time scale."""
    if name["sure"] or _search(rf"^[ -](?:{_TIME}|seconds|week|clock)", after):
        return True
    if _search(r"^ [a-z]", after):
        return name[0].isupper() and bool(_search(r"\bin $", before))
    if name[0] == "WEST" or (name[0].lower() == "est" and after.startswith(".")):
        return False
    if not of_one_row or _search(rf"{_TIME}|\bin $|\($", before):
        return True
    return not _search(r"\w", before + after)


def _named(remark: Remark, bare_minutes: set[int]) -> tuple[str, bool] | None:
    """The scale that a remark names, if any, and whether it plainly says that the times are in it."""
    text = _words(remark.text)
    if _search(rf"\bconverted (?:from \S+ (?:time )?)?(?:in)?to (?:{_UTC})\b(?!{_OFFSET})", text):
        return None
    says_utc = _search(rf"{_TIME}{_LINK}\b(?:{_UTC})\b(?!{_OFFSET})", text)
    doubted = None
    for name in re.finditer(_NAME, text, re.IGNORECASE):
        before, after = text[: name.start()][-80:], text[name.end() :][:80]
        if _search(_DENIED, before) and _search(rf"\b(?:{_UTC})\b", before + after):
            continue
        clock = _search(r"\d\d?:\d\d[\d:.]* ?(?:[ap]\.?m\.? )?\(?$", before)
        if clock := clock or _search(r"^ time:? (?:is )?\d\d?:\d\d", after):
            # This names the zone of one clock reading, which matters if the rows read like it.
            minute = _minute_of_day(clock[0]) or 0
            if any(abs(minute - bare) <= _NEAR_MINUTES for bare in bare_minutes):
                doubted = name[0]
        elif _is_claim(name, before, after, remark.of_one_row) and not says_utc:
            return name[0], True
        elif _is_doubt(name, before, after, remark.of_one_row):
            doubted = name[0]
    if not says_utc:
        if other := _search(_OTHER_NAME, text):
            return other[1] or other[2], not remark.of_one_row
        if _search(rf"{_TIME}{_LINK}not (?:in )?(?:{_UTC})\b", text):
            return "not UTC", True
    return (doubted, False) if doubted else None


def scale_doubts(remarks: Sequence[Remark], times: Sequence[str], name: str) -> list[str]:
    """A warning for each remark that may mean that the `times` of the file `name` are not UTC.

    Raises InputError if one says so plainly, and a time does not end in its own scale or zone.
    """
    different = {(r.text, r.of_one_row): r for r in reversed(remarks)}.values()
    suspects = [r for r in different if _search(rf"{_NAME}|{_TIME}", _words(r.text))]
    if not suspects:
        return []
    scales = [stated_scale(text) for text in times]
    bare = [text for text, scale in zip(times, scales, strict=True) if scale == ""]
    bare_minutes = {_minute_of_day(text) or 0 for text in bare}
    doubts = []
    for remark in sorted(suspects, key=lambda remark: remark.line):
        if not (named := _named(remark, bare_minutes)):
            continue
        (scale, claimed), place = named, f"{name}, line {remark.line}"
        if claimed and bare:
            raise InputError(
                f"{place}: this says that the times are {scale}, but a bare time is read as UTC. "
                "End each time in its scale or zone (12:00:00 GPS, 12:00:00+02:00); or, if the "
                "times are UTC, reword the remark."
            )
        if bare or (claimed and set(scales) == {"UTC"}):
            doubts.append(
                f"{place}: this mentions {scale}, but the times are read as UTC. If they are not "
                "UTC, end each in its scale or zone (12:00:00 GPS, 12:00:00+02:00)."
            )
    return doubts
