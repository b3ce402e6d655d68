"""Count the words of standard input through ctypes, which sees no macro and no inline function.

The counts are then copied into each of the other containers, and must come back out the same.
"""

import sys
from ctypes import CDLL, CFUNCTYPE, POINTER, Structure, byref, sizeof, string_at
from ctypes import c_bool, c_char_p, c_int, c_size_t, c_uint32, c_uint64, c_void_p


class Options(Structure):
    _fields_ = [
        ("struct_size", c_uint32),
        ("flags", c_uint32),
        *((name, c_void_p) for name in ("allocator", "hash", "equal", "release", "ctx", "seed")),
        ("key_size", c_size_t),
        ("value_size", c_size_t),
    ]


class Iterator(Structure):
    _fields_ = [("key", c_void_p), ("len", c_size_t), ("value", c_void_p), ("_", c_uint64 * 12)]


Visitor = CFUNCTYPE(c_int, c_void_p, c_size_t, c_void_p, c_void_p)

lib = CDLL("libhtrie.so.1")
lib.htrie_strerror.restype = c_char_p
lib.htrie_upsert.argtypes = [c_void_p, c_char_p, c_size_t, c_void_p]
lib.htrie_upsert.restype = POINTER(c_uint64)
lib.htrie_count.restype = c_size_t
lib.htrie_iterate.restype = Iterator
lib.htrie_iter_next.restype = c_bool


def check(status: int) -> None:
    if status < 0:
        sys.exit(f"wordcount: {lib.htrie_strerror(status).decode()}")


def create(container: str) -> c_void_p:
    options, handle = Options(), c_void_p()
    lib.htrie_options_init(byref(options), c_size_t(sizeof(options)))
    options.value_size = sizeof(c_uint64)
    check(lib[f"{container}_create"](byref(options), byref(handle)))
    return handle


def count_words(words: list[bytes]) -> dict[bytes, int]:
    handle = create("htrie")
    for word in words:
        lib.htrie_upsert(handle, word, len(word), None)[0] += 1
    counts = {}
    entry = lib.htrie_iterate(handle)
    while lib.htrie_iter_next(byref(entry)):
        counts[string_at(entry.key, entry.len)] = c_uint64.from_address(entry.value).value
    if lib.htrie_count(handle) != len(counts):
        sys.exit("wordcount: the iterator and the count disagree")
    lib.htrie_destroy(handle)
    return counts


def round_trip(container: str, counts: dict[bytes, int]) -> dict[bytes, int]:
    handle, insert = create(container), lib[f"{container}_set"]
    for word, count in counts.items():
        check(insert(handle, word, c_size_t(len(word)), byref(c_uint64(count))))
    found = {}

    def visit(key: int, length: int, value: int, _ctx: None) -> int:
        found[string_at(key, length)] = c_uint64.from_address(value).value
        return 0

    check(lib[f"{container}_walk"](handle, Visitor(visit), None))
    lib[f"{container}_destroy"](handle)
    return found


def main() -> None:
    counts = count_words(sys.stdin.buffer.read().split())
    frequent = {word: count for word, count in counts.items() if count >= 10}
    for container in ("htrie_persistent", "htrie_ordered", "htrie_concurrent"):
        if round_trip(container, frequent) != frequent:
            sys.exit(f"wordcount: {container} lost or changed an entry")
    commonest = max(counts, key=counts.__getitem__)
    print(f"{sum(counts.values())} words, {len(counts)} distinct")
    print(f"{counts[commonest]:8} {commonest.decode()}")


if __name__ == "__main__":
    main()
