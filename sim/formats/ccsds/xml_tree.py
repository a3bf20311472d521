"""XML as a tree that remembers its lines. With no DOCTYPE allowed, no entity can be declared."""

from dataclasses import dataclass, field
from xml.parsers import expat

from sim.formats.ccsds.ndm_model import LineError

MAX_DEPTH = 32
MAX_TAGS = 5_000_000


@dataclass(slots=True)
class Element:
    """The tag is in capitals, without its prefix; the names of attributes are in lower case."""

    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)


def read_tree(text: str) -> Element:
    if text.count("<") > MAX_TAGS:
        raise LineError(1, f"the file has more than the limit of {MAX_TAGS:,} tags. Use KVN.")
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    top = Element("", 0, {})
    stack: list[tuple[Element, list[str]]] = [(top, [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        if len(stack) > MAX_DEPTH:
            raise LineError(
                line, f"elements are nested beyond the limit of {MAX_DEPTH}. Export the file again."
            )
        lowered = {key.lower(): value.strip() for key, value in attributes.items()}
        element = Element(tag.rpartition(":")[2].upper(), line, lowered)
        stack[-1][0].children.append(element)
        stack.append((element, []))

    def end(_: str) -> None:
        element, pieces = stack.pop()
        element.text = "".join(pieces).strip()

    def doctype(*_: object) -> None:
        raise LineError(
            parser.CurrentLineNumber + skipped,
            "a DOCTYPE is not allowed, since entities are never expanded. Remove it.",
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: stack[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise LineError(
            error.lineno + skipped,
            f"the XML is broken or cut short ({expat.ErrorString(error.code)}). Export it again.",
        ) from None
    return top.children[0]
