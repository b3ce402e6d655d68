/* One map or set of each kind, over keys of each sort. It is C99 and C++11 alike. */
#ifndef TESTS_TYPED_EVERY_KIND_H
#define TESTS_TYPED_EVERY_KIND_H

#include <htrie/typed.h>

enum colour { RED = -1, GREEN, BLUE };

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): that is what it is for. */
struct padded {
    int8_t tag;
    double weight;
    uint16_t id;
    char code[3];
};

HTRIE_DEFINE_MAP(scores, uint32_t, double)
HTRIE_DEFINE_MAP(longs, int64_t, long)
HTRIE_DEFINE_MAP(reals, double, int)
HTRIE_DEFINE_MAP(records, struct padded, int, tag, weight, id, code)
HTRIE_DEFINE_MAP(notes, const void *, const char *)
HTRIE_DEFINE_SET(floats, float)
HTRIE_DEFINE_SET(letters, char)
HTRIE_DEFINE_STR_MAP(symbols, struct padded)
HTRIE_DEFINE_STR_SET(words)

HTRIE_DEFINE_PACKED_MAP(tallies, uint64_t, uint32_t)
HTRIE_DEFINE_PACKED_MAP(packed_reals, double, int)
HTRIE_DEFINE_PACKED_MAP(packed_records, struct padded, int, tag, weight, id, code)
HTRIE_DEFINE_PACKED_SET(pointers_seen, void *)
HTRIE_DEFINE_PACKED_SET(packed_colours, enum colour)

HTRIE_DEFINE_ORDERED_MAP(ranks, int16_t, int)
HTRIE_DEFINE_ORDERED_SET(sorted_reals, double)
HTRIE_DEFINE_ORDERED_SET(sorted_floats, float)
HTRIE_DEFINE_ORDERED_SET(sorted_colours, enum colour)
HTRIE_DEFINE_ORDERED_SET(sorted_records, struct padded, id, tag, weight)
HTRIE_DEFINE_ORDERED_STR_MAP(lexicon, int)
HTRIE_DEFINE_ORDERED_STR_SET(sorted_words)

HTRIE_DEFINE_PERSISTENT_MAP(history, uint16_t, int)
HTRIE_DEFINE_PERSISTENT_SET(seen, bool)
HTRIE_DEFINE_PERSISTENT_STR_MAP(scope, int)
HTRIE_DEFINE_PERSISTENT_STR_SET(known)

HTRIE_DEFINE_CONCURRENT_MAP(counters, uint64_t, int)
HTRIE_DEFINE_CONCURRENT_SET(claimed, struct padded, tag, id)
HTRIE_DEFINE_CONCURRENT_PACKED_MAP(sessions, uint64_t, struct padded *)
HTRIE_DEFINE_CONCURRENT_PACKED_MAP(levels, float, int16_t)
HTRIE_DEFINE_CONCURRENT_STR_MAP(registry, int)
HTRIE_DEFINE_CONCURRENT_STR_SET(visited)

#endif
