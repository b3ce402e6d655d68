"""A writer of images that follows docs/format.md, and shares no code with the library."""

import struct

from read_image import MASK, checksum, fold, number, rotl


def sip(k0: int, k1: int, data: bytes) -> int:
    start = struct.unpack(">4Q", b"somepseudorandomlygeneratedbytes")
    v: list[int] = [k ^ word for k, word in zip((k0, k1, k0, k1), start)]

    def sip_round() -> None:
        for a, b, bits, swap in ((0, 1, 13, 32), (2, 3, 16, 0), (0, 3, 21, 0), (2, 1, 17, 32)):
            v[a] = v[a] + v[b] & MASK
            v[b] = rotl(v[b], bits) ^ v[a]
            v[a] = rotl(v[a], swap)

    padded = data + bytes(7 - len(data) % 8) + bytes([len(data) % 256])
    for (word,) in struct.iter_unpack("<Q", padded):
        v[3] ^= word
        sip_round()
        v[0] ^= word
    v[2] ^= 0xFF
    for _ in range(3):
        sip_round()
    return v[0] ^ v[1] ^ v[2] ^ v[3]


def seeds_of(keys: list[bytes]) -> tuple[int, int]:
    digest = 0
    for key in keys:
        for at in range(0, max(len(key), 1), 4096):
            digest = sip(digest, len(key), key[at : at + 4096])
    return sip(digest, 0, b"1"), sip(digest, 0, b"2")


def hash_of(key: bytes, seeds: tuple[int, int]) -> int:
    state = seeds[1]
    for at in range(0, max(len(key), 1), 16):
        state = fold(number(key, at, 8) ^ seeds[0], number(key, at + 8, 8) ^ state)
    return fold(state ^ len(key), 0x9E3779B97F4A7C15)


def length(n: int) -> bytes:
    return bytes([n]) if n < 128 else bytes([n % 128 + 128]) + length(n // 128)


def groups_of(hashes: list[int], offsets: list[int], width: int) -> bytes:
    groups = 4 * len(hashes) // (37 if width == 4 else 23) + 1
    slots: list[list[tuple[int, int]]] = [[] for _ in range(groups)]
    filters = [0] * groups
    for h, offset in zip(hashes, offsets):
        group = h * groups >> 64
        for probe in range(1, 9):
            if len(slots[group]) < 48 // width:
                slots[group].append((h % 256, offset))
                break
            filters[group] |= 1 << h // 256 % 32
            group = (group + probe) % groups
    return b"".join(
        struct.pack(
            "<12sI48s",
            bytes(tag for tag, _ in used),
            bits,
            b"".join(offset.to_bytes(width, "little") for _, offset in used),
        )
        for used, bits in zip(slots, filters)
    )


def write_image(entries: dict[bytes, bytes], align: int, width: int = 4) -> bytes:
    keys = sorted(entries)
    image, offsets = bytearray(128), []
    for key in keys:
        offsets.append(len(image))
        image += length(len(key)) + length(len(entries[key])) + key
        image += bytes(-len(image) % align) + entries[key]
    records_end, seeds = len(image), seeds_of(keys)
    groups = groups_of([hash_of(key, seeds) for key in keys], offsets, width)
    image += bytes(-records_end % 64) + groups
    for key, offset in zip(keys[::16], offsets[::16]):
        image += struct.pack("<8sQ", key, offset)
    sizes = len(image) + 8, len(keys), records_end, len(groups) // 64
    magic = b"\x89HTRIE\r\n"
    header = struct.pack("<8s4I6Q2I40x", magic, 1, 1, 0, 0, *sizes, *seeds, align, width)
    image[:128] = header + struct.pack("<Q", checksum(header))
    return bytes(image) + struct.pack("<Q", checksum(bytes(image)))
