"""CCSDS space packets with a CRC-16."""

import struct
from binascii import crc_hqx
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pyfsw._native import ffi, lib

__all__ = ["PacketError", "command_packet", "crc16", "split"]

FORMAT_VERSION: int = lib.FSW_FORMAT_VERSION
COMMAND_APID: int = lib.FSW_COMMAND_APID
MAX_COMMAND_BYTES: int = lib.FSW_MAX_COMMAND_BYTES
HEADER_BYTES = 6
BODY_START = HEADER_BYTES + 1
"""Where a command's opcode is: after the primary header and the format version."""
CRC_BYTES = 2
SEQUENCE_COUNTS = 1 << 14
APIDS = 1 << 11
_COMMAND_WITH_SECONDARY_HEADER = 0x1800
_UNSEGMENTED = 0xC000
_APID_MASK = APIDS - 1
_SHORTEST_BYTES = BODY_START + CRC_BYTES
# The three words of the primary header.
_IDENTIFICATION, _SEQUENCE_CONTROL, _LENGTH = slice(0, 2), slice(2, 4), slice(4, 6)


class PacketError(ValueError):
    """Bytes that are not a stream of our packets. The message names the offset."""


def crc16(data: bytes | bytearray) -> int:
    """The CRC-16/CCITT of `data`, starting from 0xFFFF."""
    return crc_hqx(data, 0xFFFF)


def sequence_control(packet: bytes) -> int:
    """The header's second word: two flag bits, and then the sequence count."""
    return int.from_bytes(packet[_SEQUENCE_CONTROL])


def command_packet(body: bytes, sequence: int) -> bytes:
    """The packet of `body`, an opcode and its fields, with the count `sequence`, which wraps."""
    packet = struct.pack(
        ">HHHB",
        _COMMAND_WITH_SECONDARY_HEADER | COMMAND_APID,
        _UNSEGMENTED | sequence % SEQUENCE_COUNTS,
        len(body) + CRC_BYTES,
        FORMAT_VERSION,
    )
    packet += body
    return packet + crc16(packet).to_bytes(CRC_BYTES)


def is_intact(packet: bytes) -> bool:
    """Whether `packet` ends in the right CRC."""
    return not crc16(packet)


def renumbered(packet: bytes, sequence: int) -> bytes:
    """`packet` with the count `sequence`, which wraps, and with the CRC that it then needs."""
    flags = sequence_control(packet) & _UNSEGMENTED
    head = bytearray(packet[:-CRC_BYTES])
    head[_SEQUENCE_CONTROL] = (flags | sequence % SEQUENCE_COUNTS).to_bytes(2)
    return bytes(head) + crc16(head).to_bytes(CRC_BYTES)


def split(stream: bytes) -> Iterator[tuple[int, bytes]]:
    """Yields the APID and the bytes of each packet in `stream`.

    Raises PacketError at one whose length, CRC or format version is wrong.
    """
    offset, end = 0, len(stream)
    while offset < end:
        header = stream[offset : offset + HEADER_BYTES]
        size = HEADER_BYTES + 1 + int.from_bytes(header[_LENGTH])
        packet = stream[offset : offset + size]
        if len(packet) < max(size, _SHORTEST_BYTES):
            raise PacketError(f"the packet at byte {offset} is cut short")
        if crc_hqx(packet, 0xFFFF):
            raise PacketError(f"the packet at byte {offset} has a wrong CRC")
        if packet[HEADER_BYTES] != FORMAT_VERSION:
            raise PacketError(
                f"the packet at byte {offset} has format version {packet[HEADER_BYTES]}, "
                f"and this pyfsw reads version {FORMAT_VERSION}"
            )
        yield int.from_bytes(header[_IDENTIFICATION]) & _APID_MASK, packet
        offset += size


def locate(stream: bytes) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """The offset, the APID and the size of each packet that `split` would yield, found in C.

    It stops where that would raise.
    """
    bounds = np.empty(len(stream) // _SHORTEST_BYTES + 1, np.int64)
    count = lib.pyfsw_find_packets(
        ffi.from_buffer("uint8_t[]", stream), len(stream), ffi.from_buffer("int64_t[]", bounds)
    )
    starts, octets = bounds[:count].copy(), np.frombuffer(stream, np.uint8)
    apids = (octets[starts].astype(np.int64) << 8 | octets[starts + 1]) & _APID_MASK
    return starts, apids, bounds[1 : count + 1] - starts
