"""The one place that turns a file into text."""

import codecs
import re
import stat
from pathlib import Path

from sim.errors import InputError

MAX_FILE_BYTES = 256 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Each byte that is not UTF-8, as the Western code page reads it.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip file, or a workbook that cannot be read here. Unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
}
_FOREIGN = {
    r"stk\.v\.?\s*\d|BEGIN\s+(Attitude|Ephemeris)\s*$": "an STK file",
    r"CIC_[A-Z]+_VERS\s*=": "a CIC file",
}

DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\u02d7\u2796\ufe58\ufe63\uff0d"
DOUBLE_QUOTES = "\u201c\u201d\u201e\u201f\u00ab\u00bb\uff02"
SINGLE_QUOTES = "\u2018\u2019\u201a\u201b"
_SPACES = "\u00a0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000"
_INVISIBLE = "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"
_PLAIN_SIGNS = (
    dict.fromkeys(DASHES, "-") | dict.fromkeys(_SPACES, " ") | dict.fromkeys(_INVISIBLE, "")
)
_PLAIN_QUOTES = dict.fromkeys(DOUBLE_QUOTES, '"') | dict.fromkeys(SINGLE_QUOTES, "'")
_CURLY = DOUBLE_QUOTES + SINGLE_QUOTES


def _replaced(text: str, replacements: dict[str, str]) -> str:
    if not text.isascii():
        for typeset, plain in replacements.items():
            text = text.replace(typeset, plain)
    return text


def plain_punctuation(text: str) -> str:
    """Undoes a word processor: dashes, the minus sign, special spaces and curly quotes become ASCII.

    Invisible marks are dropped. Every other character keeps its column, as a TLE needs.
    """
    return _replaced(_replaced(text, _PLAIN_SIGNS), _PLAIN_QUOTES)


def _plain_attributes(xml: str) -> str:
    """Straightens the quotes around an attribute's value, but none within a straight pair."""
    if not any(quote in xml for quote in _CURLY):
        return xml
    value = rf"""=\s*(?:"[^"=]*"|'[^'=]*'|(["'{_CURLY}][^"'{_CURLY}]*["'{_CURLY}]))"""

    def straighten(found: re.Match[str]) -> str:
        return plain_punctuation(found[0]) if found[1] else found[0]

    return re.sub(r"<[^<>]*>", lambda tag: re.sub(value, straighten, tag[0]), xml)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: this is a folder. Name a file in it.")
        with path.open("rb") as file:
            data = file.read(status.st_size or limit + 1) if status.st_size <= limit else b""
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None
    if max(status.st_size, len(data)) > limit:
        raise InputError(f"{path}: it is larger than the limit of {limit >> 20} MiB. Split it.")
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head[1::2].count(0) > len(head) / 3:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 3 else "utf-8"


def decode_as_typed(data: bytes, name: str) -> str:
    """Text with plain newlines, from UTF-8, UTF-16, UTF-32 or a Windows code page.

    Every keyword and number is ASCII, so a code page can change only names and comments.
    Raises InputError for what is not text, or is in another tool's format.
    """
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{name}: this is {what}.")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{name}: this is not text, or is cut short. Save it again.") from None
        text = data.decode("utf-8", errors="surrogateescape").translate(_WESTERN)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{name}: this is not a text file.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for signature, what in _FOREIGN.items():
        if re.search(rf"^[ \t]*(?:{signature})", text[:4000], re.IGNORECASE | re.MULTILINE):
            raise InputError(
                f"{name}: this is no format that I know. It looks like {what}. "
                "Export an attitude as a CCSDS AEM, and an orbit as a CCSDS OEM."
            )
    return text


def decode(data: bytes, name: str) -> str:
    """`decode_as_typed`, with plain minus signs and spaces, and in XML plain quotes too.

    Other curly quotes stay, because a straight one would change where a CSV's cells end.
    """
    text = _replaced(decode_as_typed(data, name), _PLAIN_SIGNS)
    return _plain_attributes(text) if re.match(r"\s*<", text) else text


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path))
