"""The keywords and columns of an AEM (CCSDS 504.0-B) and an OEM (CCSDS 502.0-B)."""

import re
from collections.abc import Collection

from sim.errors import suggestion
from sim.formats.ccsds.ndm_model import Draft, Keywords, LineError, quoted

VERSIONS = {"AEM": (1, 2), "OEM": (1, 2, 3)}
HEADER = ("CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "CLASSIFICATION")
OBJECT = ("OBJECT_NAME", "OBJECT_ID")
TIMES = ("START_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME")
METHOD = {"AEM": "INTERPOLATION_METHOD", "OEM": "INTERPOLATION"}

QUATERNION = ("Q1", "Q2", "Q3", "QC")
STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
ACCELERATION = ("X_DDOT", "Y_DDOT", "Z_DDOT")
_QUATERNION_DOT = ("Q1_DOT", "Q2_DOT", "Q3_DOT", "QC_DOT")
ANGLES = ("ANGLE_1", "ANGLE_2", "ANGLE_3")
_RATES = ("RATE_1", "RATE_2", "RATE_3")
_ANGVEL = ("ANGVEL_X", "ANGVEL_Y", "ANGVEL_Z")
_SPIN = ("SPIN_ALPHA", "SPIN_DELTA", "SPIN_ANGLE", "SPIN_ANGLE_VEL")
_IN_BOTH: dict[str, tuple[str, ...]] = {
    "QUATERNION": QUATERNION,
    "QUATERNION/DERIVATIVE": QUATERNION + _QUATERNION_DOT,
    "EULER_ANGLE": ANGLES,
    "SPIN": _SPIN,
    "SPIN/NUTATION": (*_SPIN, "NUTATION", "NUTATION_PER", "NUTATION_PHASE"),
}
ATTITUDE_TYPES: dict[int, dict[str, tuple[str, ...]]] = {
    1: {**_IN_BOTH, "QUATERNION/RATE": QUATERNION + _RATES, "EULER_ANGLE/RATE": ANGLES + _RATES},
    2: {
        **_IN_BOTH,
        "QUATERNION/ANGVEL": QUATERNION + _ANGVEL,
        "EULER_ANGLE/ANGVEL": ANGLES + _ANGVEL,
        "EULER_ANGLE/DERIVATIVE": (*ANGLES, "ANGLE_1_DOT", "ANGLE_2_DOT", "ANGLE_3_DOT"),
        "SPIN/NUTATION_MOM": (*_SPIN, "MOMENTUM_ALPHA", "MOMENTUM_DELTA", "NUTATION_VEL"),
    },
}

_COMMON = (*OBJECT, *TIMES, "CENTER_NAME", "TIME_SYSTEM", "INTERPOLATION_DEGREE", "MESSAGE_ID")
_METADATA = {
    "AEM": (
        *_COMMON,
        *("REF_FRAME_A", "REF_FRAME_B", "ATTITUDE_DIR", "ATTITUDE_TYPE", "QUATERNION_TYPE"),
        *("EULER_ROT_SEQ", "RATE_FRAME", "ANGVEL_FRAME", "INTERPOLATION_METHOD"),
    ),
    "OEM": (*_COMMON, "REF_FRAME", "REF_FRAME_EPOCH", "INTERPOLATION"),
}
# Version 2 dropped these keywords, and fixed each at its first choice.
_CHOICES = {"ATTITUDE_DIR": ("A2B", "B2A"), "QUATERNION_TYPE": ("LAST", "FIRST")}


def start_draft(kind: str, version: str, line: int) -> Draft:
    if kind not in VERSIONS:
        raise LineError(
            line,
            f"this is a CCSDS {kind} message, which cannot be read. "
            "Export an AEM for an attitude, or an OEM for an orbit.",
        )
    known = {f"{number}{end}": number for number in VERSIONS[kind] for end in ("", ".0", ".00")}
    if version not in known:
        choices = " or ".join(f"{number}.0" for number in VERSIONS[kind])
        raise LineError(line, f"{kind} version {quoted(version)} is not known. Use {choices}.")
    return Draft(kind, known[version], Keywords(line))


def add_header(draft: Draft, key: str, value: str, line: int) -> None:
    _know(key, HEADER, line, "header")
    draft.header.add(key, value, line)


def add_metadata(draft: Draft, metadata: Keywords, key: str, value: str, line: int) -> None:
    _know(key, _METADATA[draft.kind], line, f"metadata of an {draft.kind}")
    if not value.strip() and key not in (*OBJECT, "MESSAGE_ID"):
        raise LineError(line, f"{key} has no value. Give one.")
    metadata.add(key, value, line)


def euler_axes(metadata: Keywords) -> list[int]:
    """0 for X, 1 for Y and 2 for Z, in the order of the turns."""
    digits = metadata["EULER_ROT_SEQ"].translate(str.maketrans("XYZ", "123"))
    if not re.fullmatch("[123]{3}", digits) or digits[1] in digits[::2]:
        raise metadata.error("EULER_ROT_SEQ", "is not an Euler sequence. Write it like ZXZ or 321.")
    return [int(digit) - 1 for digit in digits]


def columns_of(draft: Draft, metadata: Keywords) -> tuple[str, ...]:
    """The columns that a row must have, once the metadata is seen to leave nothing in doubt."""
    _need(metadata, "TIME_SYSTEM", "START_TIME", "STOP_TIME")
    first = draft.blocks[0].metadata if draft.blocks else metadata
    if draft.kind == "OEM" and metadata["TIME_SYSTEM"] != first["TIME_SYSTEM"]:
        raise metadata.error(
            "TIME_SYSTEM",
            f"differs from that on line {first.lines['TIME_SYSTEM']}. Use one in the whole OEM.",
        )
    if not re.fullmatch("[0-9]{0,6}", metadata["INTERPOLATION_DEGREE"]):
        raise metadata.error("INTERPOLATION_DEGREE", "is not a degree. Give a small whole number.")
    if draft.kind == "OEM":
        _need(metadata, "CENTER_NAME", "REF_FRAME")
        return STATE
    return _attitude_columns(draft.version, metadata)


def kvn_order(draft: Draft, metadata: Keywords, columns: tuple[str, ...]) -> tuple[str, ...]:
    """The columns as KVN has them. XML names each number, and so needs no order."""
    if "QC" not in columns or draft.version > 1:
        return columns
    _need(metadata, "QUATERNION_TYPE")
    if metadata["QUATERNION_TYPE"] == "LAST":
        return columns
    rest = ("QC_DOT", *_QUATERNION_DOT[:3]) if "QC_DOT" in columns else columns[4:]
    return ("QC", *QUATERNION[:3], *rest)


def _attitude_columns(version: int, metadata: Keywords) -> tuple[str, ...]:
    _need(metadata, "REF_FRAME_A", "REF_FRAME_B", "ATTITUDE_TYPE")
    if version == 1:
        _need(metadata, "ATTITUDE_DIR")
    for key, choices in _CHOICES.items():
        if metadata[key] not in ("", *choices):
            raise metadata.error(key, f"is not known. Use {' or '.join(choices)}.")
        if version > 1 and metadata[key] == choices[1]:
            raise metadata.error(
                key,
                f"contradicts version 2.0, where it is always {choices[0]}. "
                "Convert the rows, or mark the file as version 1.0.",
            )
    kind, types = metadata["ATTITUDE_TYPE"], ATTITUDE_TYPES[version]
    if kind not in types:
        raise metadata.error(
            "ATTITUDE_TYPE",
            f"is not a type of version {version}.0. Use one of: {', '.join(types)}.",
        )
    if kind.startswith("EULER"):
        _need(metadata, "EULER_ROT_SEQ")
        euler_axes(metadata)
    if kind.endswith("ANGVEL"):
        _need(metadata, "ANGVEL_FRAME")
    return types[kind]


def _know(key: str, known: Collection[str], line: int, where: str) -> None:
    if key not in known:
        raise LineError(
            line, f"{quoted(key)} is not a keyword of the {where}. {suggestion(key[:40], known)}"
        )


def _need(metadata: Keywords, *keys: str) -> None:
    for key in keys:
        if not metadata[key]:
            raise LineError(metadata.line, f"this segment's metadata has no {key}. Add it.")
