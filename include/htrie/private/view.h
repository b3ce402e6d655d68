/*
 * libhtrie: what inline code knows of a hash trie. Nothing here is for programs to use.
 *
 *   view.top --> [ leaf | leaf | leaf | ... ]    indexed by the first bits of a key's digest
 *
 *   leaf   ... [ counts ][ flags 2 | flags 1 ][ header, with flags 0 ][ tags: 16 a group ][ items ]
 *
 * A handle starts with a view. While that is open, the map is packed, has no callbacks, and is laid
 * out as this file says, and its iterators start with a window. Otherwise inline code calls the
 * library, and reads only `shift` and `guard`. So a release with another layout or hash need only
 * keep the first byte of every handle zero, and no handle shorter than a view.
 *
 * The library's own searches are made of the same steps. src/map/trie.h has the glossary.
 */
#ifndef HTRIE_PRIVATE_VIEW_H
#define HTRIE_PRIVATE_VIEW_H

#include <htrie/private/hash.h>

#ifdef __GNUC__
#pragma pack(push, 8) /* whatever the program has set */
#endif
typedef struct HTRIE_MAY_ALIAS_ htrie_view_ {
    uint8_t shift; /* turns a hash's sum into an index of `top`; 0 if the view is closed */
    uint8_t unseen[3];
    uint32_t mask; /* the first slot of a leaf's last group */
    const uintptr_t *top;
    uint64_t changes; /* a removal adds one */
    uint32_t guard;   /* 0, or huge during a callback that may not change the map */
    uint32_t also_unseen;
    uint64_t balance; /* an insert adds one */
    uint64_t secret;
} htrie_view_;
#ifdef __GNUC__
#pragma pack(pop)
#endif

typedef struct HTRIE_MAY_ALIAS_ htrie_leaf_ {
    uint8_t flags;
    uint8_t unseen[3];
    uint16_t count;
    uint16_t limit;
    uint64_t also_unseen;
} htrie_leaf_;

/* The start of an iterator's opaque part: up to 64 entries that are still to come. Inline code may
 * clear `pending`, and later put back what it has not used. */
typedef struct HTRIE_MAY_ALIAS_ htrie_window_ {
    uint64_t pending; /* bit n: item n */
    uint64_t changes; /* they are there only while the view's count of changes is this */
    uint8_t *items;
} htrie_window_;

#define HTRIE_GROUP_ 16u

/* ---- A packed entry: the value, then the key ---- */

HTRIE_ALWAYS_INLINE_ size_t htrie_align_for_(size_t offset, size_t size, size_t most)
{
    const size_t align = (size | most) & (0 - (size | most));
    return size != 0 ? (offset + align - 1) & ~(align - 1) : offset;
}

HTRIE_ALWAYS_INLINE_ size_t htrie_key_at_(size_t key_size, size_t value_size)
{
    return htrie_align_for_(value_size, key_size, 8);
}

HTRIE_ALWAYS_INLINE_ size_t htrie_entry_size_(size_t key_size, size_t value_size)
{
    return htrie_align_for_(htrie_key_at_(key_size, value_size) + key_size, value_size, 16);
}

/* ---- Hashes ---- */

/*
 * The digest is the top 32 of these 33 bits. A sum is uneven on purpose: middling ones are the
 * commonest. With even digests all leaves would split at about the same time, and leave the whole
 * map half empty. This way it is 57% to 65% full at every size.
 */
HTRIE_ALWAYS_INLINE_ uint64_t htrie_sum_(uint64_t hash)
{
    return (hash >> 32) + (hash & UINT32_MAX);
}

HTRIE_ALWAYS_INLINE_ size_t htrie_tag_byte_(uint64_t hash)
{
    return hash >> 32 & UINT8_MAX;
}

#define HTRIE_TAG_(n) ((n)*UINT32_C(0x01010101))
#define HTRIE_TAGS3_(n) HTRIE_TAG_((n) + 1), HTRIE_TAG_((n) + 2), HTRIE_TAG_((n) + 3)
#define HTRIE_TAGS4_(n) HTRIE_TAG_(n), HTRIE_TAGS3_(n)
#define HTRIE_TAGS12_(n) HTRIE_TAGS4_((n) + 4), HTRIE_TAGS4_((n) + 8), HTRIE_TAGS4_((n) + 12)
#define HTRIE_TAGS16_(n) HTRIE_TAGS4_(n), HTRIE_TAGS12_(n)
#define HTRIE_TAGS48_(n) HTRIE_TAGS16_((n) + 16), HTRIE_TAGS16_((n) + 32), HTRIE_TAGS16_((n) + 48)
#define HTRIE_TAGS64_(n) HTRIE_TAGS16_(n), HTRIE_TAGS48_(n)

/* A tag of 0 marks a free slot, so that byte becomes 8, which has the same overflow flag. A table
 * takes the fewest instructions. */
HTRIE_ALWAYS_INLINE_ uint32_t htrie_tag_pattern_(size_t byte)
{
    static const uint32_t patterns[256] = {
        HTRIE_TAG_(8u),     HTRIE_TAGS3_(0u),    HTRIE_TAGS12_(0u),  HTRIE_TAGS48_(0u),
        HTRIE_TAGS64_(64u), HTRIE_TAGS64_(128u), HTRIE_TAGS64_(192u)};
    return patterns[byte];
}

/* ---- Leaves ---- */

/* The first slot of a key's home group. */
HTRIE_ALWAYS_INLINE_ size_t htrie_home_(uint64_t sum, size_t mask)
{
    return sum * (HTRIE_GROUP_ / 2) & mask;
}

HTRIE_ALWAYS_INLINE_ uint8_t *htrie_tags_(void *leaf)
{
    return HTRIE_CAST_(uint8_t *, leaf) + sizeof(htrie_leaf_);
}

HTRIE_ALWAYS_INLINE_ uint8_t *htrie_item_(void *leaf, size_t mask, size_t slot, size_t item_size)
{
    return htrie_tags_(leaf) + HTRIE_GROUP_ + mask + slot * item_size;
}

/* Bit n is set if an entry whose tag is n, modulo 8, may have found the group full and gone on. */
HTRIE_ALWAYS_INLINE_ uint8_t *htrie_flags_(void *leaf, size_t group)
{
    return HTRIE_CAST_(uint8_t *, leaf) - group / HTRIE_GROUP_;
}

/*
 * Counts of those entries, unlike flags alone, can be taken back, so churn never forces a rehash. A
 * group has four counts of four bits, each for two flags. One that gets to 15 stays until a split.
 * A leaf of one group has none.
 */
#define HTRIE_OVERFLOW_MAX_ 15u

HTRIE_ALWAYS_INLINE_ uint16_t *htrie_overflow_counts_(void *leaf, size_t mask, size_t group)
{
    void *const end = htrie_flags_(leaf, mask) - 1;
    return HTRIE_CAST_(uint16_t *, end) - 1 - group / HTRIE_GROUP_;
}

HTRIE_ALWAYS_INLINE_ unsigned htrie_overflow_shift_(size_t tag)
{
    return HTRIE_CAST_(unsigned, tag % 4 * 4);
}

/* A group fills from its start, so these lines are where a key most likely is. */
HTRIE_ALWAYS_INLINE_ void htrie_prefetch_items_(const uint8_t *first, size_t item_size)
{
    const uintptr_t address = HTRIE_REINTERPRET_(uintptr_t, first);
    htrie_prefetch_(address);
    if (item_size > 4)
        htrie_prefetch_(address + 64);
    if (item_size > 8)
        htrie_prefetch_(address + 128);
}

/* A packed leaf may be worth merging when it is down to so many entries, and when it is empty. */
#define HTRIE_SPARSE_ 128u

/* Whether the next removal does that, for a power of two. To take one instruction, it also says yes
 * once in vain. */
HTRIE_ALWAYS_INLINE_ bool htrie_gets_sparse_(uint16_t count, unsigned sparse)
{
    return HTRIE_UNLIKELY_((count & HTRIE_CAST_(uint16_t, ~(sparse + 1))) == 0);
}

/* ---- Probing ---- */

/* Where a search stands. A group goes by the number of its first slot. */
typedef struct htrie_probe_ {
    void *leaf;
    size_t mask;
    size_t group;
    size_t step; /* 0 in the home group */
    size_t tag_byte;
} htrie_probe_;

HTRIE_ALWAYS_INLINE_ htrie_probe_ htrie_probe_start_(void *leaf, size_t mask, uint64_t hash)
{
    const htrie_probe_ probe = {leaf, mask, htrie_home_(htrie_sum_(hash), mask), 0,
                                htrie_tag_byte_(hash)};
    return probe;
}

HTRIE_ALWAYS_INLINE_ htrie_probe_ htrie_view_probe_(const htrie_view_ *view, unsigned shift,
                                                    uint64_t hash)
{
    htrie_probe_ probe = htrie_probe_start_(HTRIE_NULL_, view->mask, hash);
    probe.leaf = HTRIE_REINTERPRET_(void *, view->top[htrie_sum_(hash) >> shift]);
    return probe;
}

HTRIE_ALWAYS_INLINE_ uint8_t *htrie_probe_tags_(const htrie_probe_ *probe)
{
    return htrie_tags_(probe->leaf) + probe->group;
}

/* Each gives a bit for each such slot of the group. */
HTRIE_ALWAYS_INLINE_ size_t htrie_probe_matches_(const htrie_probe_ *probe)
{
    return htrie_match_(htrie_probe_tags_(probe), htrie_tag_pattern_(probe->tag_byte));
}

HTRIE_ALWAYS_INLINE_ size_t htrie_probe_vacancies_(const htrie_probe_ *probe)
{
    return htrie_match_(htrie_probe_tags_(probe), 0);
}

/* Steps of 1, 2, 3 ... groups reach every group of a power of two. */
HTRIE_ALWAYS_INLINE_ void htrie_probe_advance_(htrie_probe_ *probe)
{
    probe->step += HTRIE_GROUP_;
    probe->group = (probe->group + probe->step) & probe->mask;
}

/* Whether a key that is not in this group may be in the next. */
HTRIE_ALWAYS_INLINE_ bool htrie_probe_overflows_(const htrie_probe_ *probe)
{
    const unsigned flags = *htrie_flags_(probe->leaf, probe->group);
    return HTRIE_UNLIKELY_((flags >> probe->tag_byte % 8 & 1) != 0);
}

/* Goes there, if so. */
HTRIE_ALWAYS_INLINE_ bool htrie_probe_next_(htrie_probe_ *probe)
{
    if (!htrie_probe_overflows_(probe) || probe->step == probe->mask)
        return false;
    htrie_probe_advance_(probe);
    return true;
}

/* Takes the first free slot along a probe sequence, in a leaf that has room, and returns it. */
HTRIE_ALWAYS_INLINE_ size_t htrie_probe_claim_(htrie_probe_ probe)
{
    size_t vacancies;
    while (HTRIE_UNLIKELY_((vacancies = htrie_probe_vacancies_(&probe)) == 0)) {
        uint16_t *const counts = htrie_overflow_counts_(probe.leaf, probe.mask, probe.group);
        const unsigned shift = htrie_overflow_shift_(probe.tag_byte);
        const unsigned all = *counts;
        if (HTRIE_LIKELY_((all >> shift & HTRIE_OVERFLOW_MAX_) != HTRIE_OVERFLOW_MAX_))
            *counts = HTRIE_CAST_(uint16_t, all + (1u << shift));
        *htrie_flags_(probe.leaf, probe.group) |= HTRIE_CAST_(uint8_t, 1u << probe.tag_byte % 8);
        htrie_probe_advance_(&probe);
    }
    const size_t index = htrie_lowest_bit_(vacancies);
    htrie_fill_(htrie_probe_tags_(&probe), index, htrie_tag_pattern_(probe.tag_byte));
    HTRIE_CAST_(htrie_leaf_ *, probe.leaf)->count++;
    return probe.group + index;
}

/* For an entry that leaves this slot: takes it off the counts of the groups that it had passed. */
HTRIE_ALWAYS_INLINE_ void htrie_probe_retrace_(htrie_probe_ home, size_t slot)
{
    for (; HTRIE_UNLIKELY_(slot - home.group >= HTRIE_GROUP_); htrie_probe_advance_(&home)) {
        uint16_t *const counts = htrie_overflow_counts_(home.leaf, home.mask, home.group);
        const unsigned shift = htrie_overflow_shift_(home.tag_byte);
        const unsigned all = *counts, count = all >> shift & HTRIE_OVERFLOW_MAX_;
        if (HTRIE_LIKELY_(count != HTRIE_OVERFLOW_MAX_))
            *counts = HTRIE_CAST_(uint16_t, all - (1u << shift));
        if (count == 1)
            *htrie_flags_(home.leaf, home.group) &=
                HTRIE_CAST_(uint8_t, ~(0x11u << home.tag_byte % 4));
    }
}

#endif
