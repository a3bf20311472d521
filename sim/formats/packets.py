"""Files of telemetry packets."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pyfsw import PacketError, Telemetry, ccsds
from pyfsw.dictionary import PACKETS
from sim.errors import InputError
from sim.formats.text import read_bytes

MAX_BYTES = 4 * 2**30
_PIECE_PACKETS = 50_000


def is_telemetry(data: bytes) -> bool:
    return any(data.startswith((0x0800 | kind.code).to_bytes(2)) for kind in PACKETS.values())


def is_telemetry_file(path: Path) -> bool:
    """Looks at its start alone, since it may be larger than any product."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return is_telemetry(file.read(2))
    return False


def read_telemetry(path: Path) -> Iterator[Telemetry]:
    """In pieces, so that a long run's is not all decoded at once."""
    pieces: list[bytes] = []
    try:
        for _, packet in ccsds.split(read_bytes(path, MAX_BYTES)):
            pieces.append(packet)
            if len(pieces) == _PIECE_PACKETS:
                yield Telemetry(b"".join(pieces))
                pieces = []
        yield Telemetry(b"".join(pieces))
    except PacketError as error:
        raise InputError(f"{path}: {error}. Give the telemetry.bin of a run.") from None
