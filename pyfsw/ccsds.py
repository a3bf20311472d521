"""CCSDS space packets with a CRC-16."""

import struct
from binascii import crc_hqx
from collections.abc import Iterator

from pyfsw._native import lib

__all__ = ["PacketError", "command_packet", "crc16", "split"]

FORMAT_VERSION: int = lib.FSW_FORMAT_VERSION
COMMAND_APID: int = lib.FSW_COMMAND_APID
MAX_COMMAND_BYTES: int = lib.FSW_MAX_COMMAND_BYTES
HEADER_BYTES = 6
CRC_BYTES = 2
SEQUENCE_COUNTS = 1 << 14
_COMMAND_WITH_SECONDARY_HEADER = 0x1800
_UNSEGMENTED = 0xC000


class PacketError(ValueError):
    """Bytes that are not a stream of our packets. The message names the offset."""


def crc16(data: bytes | bytearray) -> int:
    return crc_hqx(data, 0xFFFF)


def command_packet(body: bytes, sequence: int) -> bytes:
    """Wraps an opcode and its fields. The sequence count wraps."""
    packet = struct.pack(
        ">HHHB",
        _COMMAND_WITH_SECONDARY_HEADER | COMMAND_APID,
        _UNSEGMENTED | sequence % SEQUENCE_COUNTS,
        len(body) + CRC_BYTES,
        FORMAT_VERSION,
    )
    packet += body
    return packet + crc16(packet).to_bytes(CRC_BYTES)


def split(stream: bytes) -> Iterator[tuple[int, bytes]]:
    """Yields each packet's APID and bytes, having checked its length, CRC and format version."""
    offset, end = 0, len(stream)
    while offset < end:
        size = HEADER_BYTES + 1 + int.from_bytes(stream[offset + 4 : offset + 6])
        packet = stream[offset : offset + size]
        if len(packet) < max(size, HEADER_BYTES + 1 + CRC_BYTES):
            raise PacketError(f"the packet at byte {offset} is cut short")
        if crc_hqx(packet, 0xFFFF):
            raise PacketError(f"the packet at byte {offset} has a wrong CRC")
        if packet[HEADER_BYTES] != FORMAT_VERSION:
            raise PacketError(
                f"the packet at byte {offset} has format version {packet[HEADER_BYTES]}, "
                f"and this pyfsw reads version {FORMAT_VERSION}"
            )
        yield (packet[0] & 7) << 8 | packet[1], packet
        offset += size
