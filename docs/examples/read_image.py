#!/usr/bin/env python3
"""usage: read_image.py IMAGE [KEY...]: read an image as format.md specifies it.

It prints every entry, or those of the given keys. Keys and values are in hexadecimal.
"""

import struct
import sys
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

MASK = 2**64 - 1
P1, P2, P3 = 0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9
P4, P5 = 0x85EBCA77C2B2AE63, 0x27D4EB2F165667C5


def number(data: bytes, at: int, size: int) -> int:
    return int.from_bytes(data[at : at + size], "little")


def rotl(x: int, bits: int) -> int:
    return (x << bits | (x & MASK) >> 64 - bits) & MASK


def mix(state: int, word: int) -> int:
    return rotl(state + word * P2, 31) * P1 & MASK


def checksum(data: bytes) -> int:
    h, at = P5, len(data) // 32 * 32
    if at:
        v = [P1 + P2, P2, 0, -P1]
        for i in range(at // 8):
            v[i % 4] = mix(v[i % 4], number(data, 8 * i, 8))
        h = rotl(v[0], 1) + rotl(v[1], 7) + rotl(v[2], 12) + rotl(v[3], 18)
        for lane in v:
            h = (h ^ mix(0, lane)) * P1 + P4
    h += len(data)
    while len(data) - at >= 8:
        h, at = rotl(h ^ mix(0, number(data, at, 8)), 27) * P1 + P4, at + 8
    if len(data) - at >= 4:
        h, at = rotl(h ^ number(data, at, 4) * P1, 23) * P2 + P3, at + 4
    for byte in data[at:]:
        h = rotl(h ^ byte * P5, 11) * P1
    h &= MASK
    h = (h ^ h >> 33) * P2 & MASK
    h = (h ^ h >> 29) * P3 & MASK
    return h ^ h >> 32


def fold(a: int, b: int) -> int:
    return (a * b & MASK) ^ (a * b >> 64)


class Image:
    def __init__(self, data: bytes) -> None:
        if not b"\x89HTRIE\r\n".startswith(data[:8]):
            raise ValueError("not an image")
        if len(data) < 128:
            raise ValueError("truncated")
        if checksum(data[:120]) != number(data, 120, 8):
            raise ValueError("corrupt")
        if struct.unpack_from("<3I", data, 8) != (1, 1, 0):
            raise ValueError("too new")
        size, self.count, self.end, self.groups, *self.seed = struct.unpack_from("<6Q", data, 24)
        self.align, self.width = struct.unpack_from("<2I", data, 72)
        if len(data) < size:
            raise ValueError("truncated")
        if len(data) > size or checksum(data[:-8]) != number(data, size - 8, 8):
            raise ValueError("corrupt")
        self.data = data
        self.groups_at = self.end + -self.end % 64
        samples_at = self.groups_at + 64 * self.groups
        self.samples = [number(data, samples_at + i + 8, 8) for i in range(0, self.count, 16)]

    def length(self, at: int) -> tuple[int, int]:
        value = 0
        for i in range(7):
            value |= (self.data[at + i] & 127) << 7 * i
            if self.data[at + i] < 128:
                return value, at + i + 1
        raise ValueError("corrupt")

    def entries(self, at: int = 128) -> Iterator[tuple[bytes, bytes]]:
        while at < self.end:
            key_length, at = self.length(at)
            value_length, at = self.length(at)
            value_at = at + key_length + -(at + key_length) % self.align
            yield self.data[at : at + key_length], self.data[value_at : value_at + value_length]
            at = value_at + value_length

    def hash(self, key: bytes) -> int:
        state = self.seed[1]
        for at in range(0, max(len(key), 1), 16):
            state = fold(number(key, at, 8) ^ self.seed[0], number(key, at + 8, 8) ^ state)
        return fold(state ^ len(key), 0x9E3779B97F4A7C15)

    def get(self, key: bytes) -> bytes | None:
        h = self.hash(key)
        group = h * self.groups >> 64
        for probe in range(1, 9):
            at = self.groups_at + 64 * group
            for slot in range(48 // self.width):
                offset = number(self.data, at + 16 + slot * self.width, self.width)
                if offset and self.data[at + slot] == h & 255:
                    stored, value = next(self.entries(offset))
                    if stored == key:
                        return value
            if not number(self.data, at + 12, 4) >> (h >> 8 & 31) & 1:
                return None
            group = (group + probe) % self.groups
        after = bisect_right(self.samples, key, key=lambda offset: next(self.entries(offset))[0])
        return dict(islice(self.entries(self.samples[after - 1]), 16)).get(key) if after else None


if __name__ == "__main__":
    image = Image(Path(sys.argv[1]).read_bytes())
    wanted = [(key, image.get(key)) for key in map(bytes.fromhex, sys.argv[2:])]
    for key, value in wanted or image.entries():
        print(key.hex(), "absent" if value is None else value.hex())
