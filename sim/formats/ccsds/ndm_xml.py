"""The structure of a message in XML."""

from collections.abc import Iterator, Sequence

from sim.formats.ccsds import ndm_keywords
from sim.formats.ccsds.ndm_keywords import ACCELERATION, STATE
from sim.formats.ccsds.ndm_model import Block, Draft, Keywords, LineError, quoted
from sim.formats.ccsds.ndm_rows import check_number
from sim.formats.ccsds.ndm_times import read_stamps
from sim.formats.ccsds.xml_tree import Element, read_tree

_COVARIANCE = [f"C{row}_{column}" for n, row in enumerate(STATE) for column in STATE[: n + 1]]
_NUMBERED = {"ROTATIONANGLES": "ANGLE_", "ROTATIONRATES": "RATE_"}
_UNITS = {
    **dict.fromkeys(STATE[:3], "km"),
    **dict.fromkeys(STATE[3:], "km/s"),
    **dict.fromkeys(ACCELERATION, "km/s**2"),
    **dict.fromkeys(ndm_keywords.QUATERNION, "n/a"),
    **{f"{name}_DOT": "1/s" for name in ndm_keywords.QUATERNION},
    "NUTATION_PER": "s",
}


def read_xml(text: str) -> Draft:
    root = read_tree(text)
    if root.tag == "NDM":
        messages = [child for child in _children(root) if child.tag != "MESSAGE_ID"]
        if len(messages) != 1:
            raise LineError(root.line, f"<ndm> holds {len(messages)} messages. Give it one.")
        root = messages[0]
    if len(root.tag) != 3:
        raise LineError(root.line, f"{quoted(root.tag)} is no CCSDS message. Use <aem> or <oem>.")
    draft = ndm_keywords.start_draft(root.tag, root.attributes.get("version", ""), root.line)
    header, body = _exactly(root, "HEADER", "BODY")
    for child in _children(header):
        ndm_keywords.add_header(draft, child.tag, _value(child), child.line)
    for segment in _among(body, "SEGMENT"):
        draft.add(_segment(draft, segment))
    if not draft.blocks:
        raise LineError(body.line, "<body> has no segment. Export the file again.")
    return draft


def _segment(draft: Draft, segment: Element) -> Block:
    keywords, data = _exactly(segment, "METADATA", "DATA")
    metadata = Keywords(keywords.line)
    for child in _children(keywords):
        ndm_keywords.add_metadata(draft, metadata, child.tag, _value(child), child.line)
    if metadata["ATTITUDE_TYPE"].startswith("EULER") and not metadata["EULER_ROT_SEQ"]:
        _take_sequence_from_labels(metadata, data)
    block = Block(metadata, ndm_keywords.columns_of(draft, metadata))
    tags = ["ATTITUDESTATE"] if draft.kind == "AEM" else ["STATEVECTOR", "COVARIANCEMATRIX"]
    for state in _among(data, *tags):
        leaves = _leaves(state, {})
        if state.tag == "COVARIANCEMATRIX":
            leaves.pop("COV_REF_FRAME", None)
            epoch = _words(state, leaves, _COVARIANCE)[0]
            read_stamps([epoch], [leaves["EPOCH"].line], metadata["TIME_SYSTEM"])
            continue
        accelerated = draft.kind == "OEM" and "X_DDOT" in leaves
        columns = block.columns + (ACCELERATION if accelerated else ())
        block.rows.append(" ".join(_words(state, leaves, columns)))
        block.lines.append(leaves["EPOCH"].line)
        _check_labels(metadata, leaves, columns)
    return block


def _take_sequence_from_labels(metadata: Keywords, data: Element) -> None:
    """Version 1 can name the axis on each angle. `_check_labels` holds the later states to it."""
    for state in _children(data)[:1]:
        leaves = _leaves(state, {})
        angles = [leaves[name] for name in ndm_keywords.ANGLES if name in leaves]
        labels = [angle.attributes.get("angle", "").upper() for angle in angles]
        if len(labels) == 3 and all(labels):
            axes = "".join(label.removesuffix("_ANGLE") for label in labels)
            metadata.add("EULER_ROT_SEQ", axes, angles[0].line)


def _leaves(parent: Element, found: dict[str, Element]) -> dict[str, Element]:
    """The elements that hold values, at any depth, by the name of their column."""
    for child in _children(parent):
        name = child.tag
        if parent.tag in _NUMBERED:
            name = name.replace("ROTATION", _NUMBERED[parent.tag])
        if child.children:
            _leaves(child, found)
        elif found.setdefault(name, child) is not child:
            raise LineError(child.line, f"{quoted(name)} is given twice in one state. Keep one.")
    return found


def _words(state: Element, leaves: dict[str, Element], columns: Sequence[str]) -> list[str]:
    names = ["EPOCH", *columns]
    for name, leaf in leaves.items():
        if name not in names:
            raise LineError(
                leaf.line, f"{quoted(name)} does not belong here. Give {', '.join(names)}."
            )
    for name in names:
        if name not in leaves:
            raise LineError(state.line, f"this state has no {name}. Add it.")
    words = [leaves[name].text for name in names]
    if len(words[0].split()) != 1:
        raise LineError(leaves["EPOCH"].line, "EPOCH must be one word. Write it like START_TIME.")
    for name, word in zip(columns, words[1:], strict=True):
        check_number(word, leaves[name].line)
    return words


def _check_labels(metadata: Keywords, leaves: dict[str, Element], columns: Sequence[str]) -> None:
    """An attribute may repeat a number's unit or axis, but not change it."""
    for name in columns:
        leaf = leaves[name]
        if not leaf.attributes:
            continue
        is_rate = any(part in name for part in ("_DOT", "VEL", "RATE"))
        wanted = {"units": _UNITS.get(name, "deg/s" if is_rate else "deg")}
        if name in ndm_keywords.ANGLES:
            wanted["angle"] = "XYZ"[ndm_keywords.euler_axes(metadata)[int(name[-1]) - 1]] + "_ANGLE"
        for key, value in wanted.items():
            if leaf.attributes.get(key, value).lower() != value.lower():
                raise LineError(
                    leaf.line,
                    f"{name} has {key}={quoted(leaf.attributes[key])}, where the standard and the "
                    f"metadata call for '{value}'. Convert it.",
                )


def _value(element: Element) -> str:
    if element.children:
        raise LineError(element.line, f"{quoted(element.tag)} holds elements. Give it text alone.")
    return element.text


def _children(parent: Element) -> list[Element]:
    if text := parent.text:
        raise LineError(
            parent.line, f"{quoted(parent.tag)} holds the loose text {quoted(text)}. Remove it."
        )
    return [child for child in parent.children if child.tag != "COMMENT" or child.children]


def _among(parent: Element, *tags: str) -> Iterator[Element]:
    for child in _children(parent):
        if child.tag not in tags:
            raise LineError(
                child.line,
                f"{quoted(child.tag)} does not belong in {parent.tag}. Use {' or '.join(tags)}.",
            )
        yield child


def _exactly(parent: Element, *tags: str) -> list[Element]:
    children = list(_among(parent, *tags))
    if tuple(child.tag for child in children) != tags:
        raise LineError(
            parent.line, f"{parent.tag} is incomplete. Give it one {', then one '.join(tags)}."
        )
    return children
