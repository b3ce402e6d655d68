/* Moving items between leaves: one by one in a rehash, and nearly all at once in a split. */
#include "map/digest.h"
#include "map/probe.h"

/* ---- Digests ---- */

NEVER_INLINE uint32_t hti_digest_by_key(const htrie *map, enum generation generation,
                                        const uint8_t *entry)
{
    const struct config *const config = &map->store.config;
    const struct key key = entry_key(&config->layout, entry);
    return hash_digest(generation == GENERATION_FIRST ? policy_hash(GENERIC_POLICY, config, key)
                                                      : trie_hash_last(map, key));
}

/* `hints` is NULL, or says which slots need no digest. */
ALWAYS_INLINE uint64_t window_wanted(const struct leaf *leaf, size_t first, const uint8_t *hints)
{
    const uint64_t hinted = hints != NULL ? window_nonzero(hints + first, WINDOW_SLOTS) : 0;
    return window_used(leaf, first) & ~hinted;
}

/* Hashing is too long a loop for the processor to run ahead to the next cache miss. */
static void prefetch_entries(const htrie *map, const struct leaf *leaf, const uint8_t *hints)
{
    const uint8_t *const refs = leaf_item(leaf, 0, sizeof(ref_t));
    const size_t digest_at = map->store.config.layout.value_size;
    for (size_t first = 0; first < leaf_slots(leaf); first += WINDOW_SLOTS) {
        prefetch_lines(refs + (first + WINDOW_SLOTS) * sizeof(ref_t), 0, sizeof(ref_t));
        for (uint64_t slots = window_wanted(leaf, first, hints); slots != 0; slots &= slots - 1) {
            const ref_t ref = load_ref(refs + (first + lowest_bit(slots)) * sizeof ref);
            prefetch_far(store_entry(&map->store, ref) + digest_at);
        }
    }
}

ALWAYS_INLINE void read_digests_from(struct policy policy, enum source source, const htrie *map,
                                     const struct leaf *leaf, const uint8_t *hints,
                                     uint32_t *restrict digests)
{
    const size_t size = item_size(policy, map);
    uint8_t *const items = leaf_item(leaf, 0, size);
    for (size_t first = 0; first < leaf_slots(leaf); first += WINDOW_SLOTS) {
        for (uint64_t slots = window_wanted(leaf, first, hints); slots != 0; slots &= slots - 1) {
            const size_t slot = first + lowest_bit(slots);
            digests[slot] = digest_from(source, map, leaf->generation,
                                        item_entry(policy, map, items + slot * size));
        }
    }
}

static void read_digests(const htrie *map, const struct leaf *leaf, const uint8_t *hints,
                         uint32_t *restrict digests)
{
    if (!config_has(&map->store.config, IS_PACKED) && leaf->depth != 0)
        prefetch_entries(map, leaf, hints);
    const enum source source = source_of(map, leaf->generation);
    if (source == FROM_ENTRY)
        read_digests_from((struct policy){.may_have = 0}, FROM_ENTRY, map, leaf, hints, digests);
    else
        read_digests_from(GENERIC_POLICY, source, map, leaf, hints, digests);
}

/* For a full-size leaf. Hashing its few free slots too costs less than picking out the others. No
 * map under a memory checker has this specialisation. */
ALWAYS_INLINE void hash_every_slot(const htrie *map, const struct leaf *leaf, size_t key_size,
                                   uint32_t *restrict digests)
{
    const struct config config = map->store.config;
    const uint8_t *entry = leaf_item(leaf, 0, config.layout.size);
    UNROLL(4)
    for (size_t slot = 0; slot < MAX_SLOTS; slot++, entry += config.layout.size)
        digests[slot] = integer_digest(&config, entry, key_size);
}

/* ---- Moving one item ---- */

/* A removed entry of a packed map is poisoned, and its slot is about to be copied or filled. */
static void unpoison_free_slots(const htrie *map, const struct leaf *leaf)
{
    if (likely(!map->store.is_checked) || !config_has(&map->store.config, IS_PACKED))
        return;
    const size_t size = map->store.config.layout.size;
    for (size_t slot = 0; slot < (leaf->last_group != 0 ? leaf_slots(leaf) : leaf->limit); slot++)
        if (leaf_tags(leaf)[slot] == 0)
            hti_unpoison(leaf_item(leaf, slot, size), size);
}

/* `size` is a packed entry's, or 0 for a reference. The item may be in the slot that it gets. */
ALWAYS_INLINE void put_item(struct leaf *to, uint8_t tag, uint32_t digest, const uint8_t *item,
                            size_t size)
{
    const htrie_probe_ home = {to, leaf_mask(to), digest_home(digest, leaf_mask(to)), 0, tag};
    if (size == 0) {
        leaf_put_ref(GENERIC_POLICY, home, digest, load_ref(item));
        return;
    }
    uint8_t *const entry = htrie_item_(to, home.mask, htrie_probe_claim_(home), size);
    if (size == 16)
        memmove(entry, item, 16);
    else if (size == 8)
        memmove(entry, item, 8);
    else
        memmove(entry, item, size);
}

static size_t packed_size(const htrie *map)
{
    return config_has(&map->store.config, IS_PACKED) ? map->store.config.layout.size : 0;
}

/* ---- Rehashing ---- */

/* An empty leaf's groups fill from their starts, so a count for each spares the search for a free
 * slot. Returns how many items were left out, whose slots are then in `left`. */
ALWAYS_INLINE size_t put_at_home(struct leaf *to, const struct leaf *from, const uint8_t *tags,
                                 const uint32_t *digests, size_t size, uint16_t *left)
{
    const size_t last_group = to->last_group;
    uint8_t filled[MAX_GROUPS];
    memset(filled, to->count == 0 ? 0 : GROUP_SLOTS, sizeof filled);
    uint8_t *const new_items = leaf_item(to, 0, size);
    const uint8_t *const items = leaf_item(from, 0, size);
    size_t count = 0;
    for (size_t first = 0, end = leaf_slots(from); first < end; first += WINDOW_SLOTS) {
        for (uint64_t slots = window_used(from, first); slots != 0; slots &= slots - 1) {
            const size_t slot = first + lowest_bit(slots), group = digests[slot] & last_group;
            if (unlikely(filled[group] == GROUP_SLOTS)) {
                left[count++] = (uint16_t)slot;
                continue;
            }
            const size_t new_slot = group * GROUP_SLOTS + filled[group]++;
            leaf_tags(to)[new_slot] = tags[slot];
            memcpy(new_items + new_slot * size, items + slot * size, size);
        }
    }
    to->count = (uint16_t)(to->count + from->count - count);
    return count;
}

/* It need not leave hints. */
static void move_all(const htrie *map, struct leaf *to, const struct leaf *from,
                     const uint8_t *tags, const uint32_t *digests)
{
    const size_t size = item_size(GENERIC_POLICY, map);
    uint16_t left[LEAF_MAX];
    unpoison_free_slots(map, to);
    const size_t count = size == 4    ? put_at_home(to, from, tags, digests, 4, left)
                         : size == 8  ? put_at_home(to, from, tags, digests, 8, left)
                         : size == 16 ? put_at_home(to, from, tags, digests, 16, left)
                                      : put_at_home(to, from, tags, digests, size, left);
    for (size_t i = 0; i < count; i++)
        put_item(to, tags[left[i]], digests[left[i]], leaf_item(from, left[i], size),
                 packed_size(map));
}

void hti_leaf_rehash(const htrie *map, struct leaf *to, const struct leaf *from)
{
    uint32_t digests[MAX_SLOTS];
    read_digests(map, from, NULL, digests);
    move_all(map, to, from, leaf_tags(from), digests);
}

COLD void hti_leaf_rehash_last(const htrie *map, struct leaf *to, const struct leaf *from)
{
    const struct config *const config = &map->store.config;
    uint32_t digests[MAX_SLOTS];
    uint8_t tags[MAX_SLOTS];
    for (size_t slot = 0; slot < MAX_SLOTS; slot++) {
        const bool used = leaf_tags(from)[slot] != 0;
        const uint64_t hash =
            used ? trie_hash_last(map, entry_key(&config->layout, leaf_entry(map, from, slot))) : 0;
        digests[slot] = hash_digest(hash);
        tags[slot] = (uint8_t)htrie_tag_pattern_(htrie_tag_byte_(hash));
    }
    move_all(map, to, from, tags, digests);
    /* A callback may read the map, so the stored digests change only after the last hash. */
    for (size_t slot = 0; slot < MAX_SLOTS && stores_digests(GENERIC_POLICY, config); slot++)
        if (leaf_tags(from)[slot] != 0)
            entry_put_word(&config->layout, leaf_entry(map, from, slot), digests[slot]);
}

/* ---- Merging ---- */

/* Adds each entry to the group of the same number. False, halfway, if that is full. */
ALWAYS_INLINE bool add_by_group(struct leaf *to, const struct leaf *from, size_t size)
{
    uint8_t *tags = leaf_tags(to), *items = tags + MAX_SLOTS;
    const uint8_t *their_tags = leaf_tags(from), *their_items = their_tags + MAX_SLOTS;
    for (size_t left = MAX_SLOTS / WINDOW_SLOTS; left != 0; left--) {
        for (uint64_t slots = window_nonzero(their_tags, WINDOW_SLOTS); slots != 0;
             slots &= slots - 1) {
            const size_t index = htrie_lowest_bit64_(slots), group = index - index % GROUP_SLOTS;
            const size_t vacancies = htrie_match_(tags + group, 0);
            if (unlikely(vacancies == 0))
                return false;
            const size_t slot = group + htrie_lowest_bit_(vacancies);
            tags[slot] = their_tags[index];
            memcpy(items + slot * size, their_items + index * size, size);
        }
        tags += WINDOW_SLOTS, their_tags += WINDOW_SLOTS;
        items += WINDOW_SLOTS * size, their_items += WINDOW_SLOTS * size;
    }
    return true;
}

/* If a count is half full, the sums might not fit, and the group is taken to have the most. */
static void add_overflow(struct leaf *to, const struct leaf *from, size_t group)
{
    uint16_t *const counts = htrie_overflow_counts_(to, FULL_MASK, group);
    const uint16_t theirs = *htrie_overflow_counts_(unconst(from), FULL_MASK, group);
    const bool fit = ((*counts | theirs) & 0x8888) == 0;
    *counts = fit ? (uint16_t)(*counts + theirs) : UINT16_MAX;
    *htrie_flags_(to, group) |= fit ? *htrie_flags_(unconst(from), group) : UINT8_MAX;
}

/* Between full-size leaves every entry can keep its group, a stray too, so none is hashed. */
static bool merge_by_group(const htrie *map, struct leaf *to, const struct leaf *from)
{
    const size_t size = item_size(GENERIC_POLICY, map);
    uint8_t before[MAX_SLOTS];
    memcpy(before, leaf_tags(to), leaf_slots(to));
    unpoison_free_slots(map, to);
    if (!(size == 4    ? add_by_group(to, from, 4)
          : size == 8  ? add_by_group(to, from, 8)
          : size == 16 ? add_by_group(to, from, 16)
                       : add_by_group(to, from, size))) {
        memcpy(leaf_tags(to), before, leaf_slots(to));
        return false;
    }
    to->count = (uint16_t)(to->count + from->count);
    const uint8_t *const flags =
        htrie_flags_(unconst(from), FULL_MASK); /* the last group's first */
    for (size_t first = 0; first < MAX_GROUPS; first += WINDOW_SLOTS)
        for (uint64_t set = window_nonzero(flags + first, WINDOW_SLOTS); set != 0; set &= set - 1)
            add_overflow(to, from, FULL_MASK - (first + lowest_bit(set)) * GROUP_SLOTS);
    return true;
}

void hti_leaf_merge(const htrie *map, struct leaf *to, const struct leaf *from)
{
    if (leaf_mask(from) != FULL_MASK || !merge_by_group(map, to, from))
        hti_leaf_rehash(map, to, from);
    hti_leaf_forget_hints(map, to);
}

/* ---- Splitting. Compilers turn the loops over all slots into vector instructions. ---- */

/* Whether an entry has a 1 in the bit at this depth. */
static bool is_high(const struct survey *survey, size_t slot, unsigned depth)
{
    const uint8_t hint = survey->hints[slot];
    return (hint != 0 ? hint : digest_hint(survey->digests[slot], depth % GENERATION_BITS)) >> 7;
}

void hti_leaf_survey(const htrie *map, const struct leaf *leaf, struct survey *restrict survey)
{
    const bool packed = config_has(&map->store.config, IS_PACKED);
    const enum source source = source_of(map, leaf->generation);
    if (packed && source == FROM_U64) {
        hash_every_slot(map, leaf, sizeof(uint64_t), survey->digests);
    } else if (packed && source == FROM_U32) {
        hash_every_slot(map, leaf, sizeof(uint32_t), survey->digests);
    } else {
        memset(survey->digests, 0, sizeof survey->digests);
        read_digests(map, leaf, packed ? NULL : leaf_hints(leaf), survey->digests);
    }

    const unsigned bits = leaf->depth % GENERATION_BITS;
    for (uint32_t slot = 0; slot < MAX_SLOTS; slot++) {
        const uint32_t digest = survey->digests[slot];
        const bool at_home = digest % MAX_GROUPS == slot / GROUP_SLOTS;
        survey->hints[slot] = digest_hint(digest, bits) & (uint8_t)-at_home;
    }
    for (size_t slot = 0; !packed && slot < MAX_SLOTS; slot++) {
        const uint8_t known = leaf_hints(leaf)[slot];
        survey->hints[slot] = known | (survey->hints[slot] & (uint8_t) - (known == 0));
    }

    survey->any_low = survey->any_high = false;
    for (size_t slot = 0; slot < MAX_SLOTS && !(survey->any_low && survey->any_high); slot++)
        if (leaf_tags(leaf)[slot] != 0)
            *(is_high(survey, slot, leaf->depth) ? &survey->any_high : &survey->any_low) = true;
}

/* Returns how many tags moved. */
static uint16_t split_tags(uint8_t *restrict low, uint8_t *restrict high,
                           const uint8_t *restrict hints)
{
    uint16_t moved = 0;
    for (size_t slot = 0; slot < MAX_SLOTS; slot++) {
        high[slot] = low[slot] & (uint8_t) - (hints[slot] >> 7);
        low[slot] ^= high[slot];
        moved = (uint16_t)(moved + (high[slot] != 0));
    }
    return moved;
}

/* Takes off the first bit of each. If only the closing 1 is then left, the hint is used up. */
static void shorten_hints(uint8_t *restrict to, const uint8_t *restrict hints)
{
    for (size_t slot = 0; slot < MAX_SLOTS; slot++) {
        const uint8_t rest = (uint8_t)(hints[slot] << 1);
        to[slot] = rest & (uint8_t) - (rest != 0x80);
    }
}

/* An entry that is at home keeps its slot in either leaf. So all the items are copied, and only the
 * tags are shared out. The strays, one in twenty of a full leaf, then move one by one. */
void hti_leaf_split(const htrie *map, struct leaf *low, struct leaf *high,
                    const struct survey *survey)
{
    const size_t packed = packed_size(map), size = item_size(GENERIC_POLICY, map);
    uint16_t strays[LEAF_MAX];
    size_t stray_count = 0;
    for (size_t first = 0; first < MAX_SLOTS; first += WINDOW_SLOTS)
        for (uint64_t slots = window_wanted(low, first, survey->hints); slots != 0;
             slots &= slots - 1)
            strays[stray_count++] = (uint16_t)(first + lowest_bit(slots));

    unpoison_free_slots(map, low);
    if (packed == 0)
        shorten_hints(leaf_hints(low), survey->hints);
    memcpy(leaf_item(high, 0, size), leaf_item(low, 0, size), MAX_SLOTS * (size + (packed == 0)));
    high->count = split_tags(leaf_tags(low), leaf_tags(high), survey->hints);
    low->count = (uint16_t)(low->count - high->count - stray_count);
    memset(htrie_overflow_counts_(low, FULL_MASK, FULL_MASK), 0, MAX_GROUPS * sizeof(uint16_t));
    memset(htrie_flags_(low, FULL_MASK), 0, MAX_GROUPS);

    for (size_t i = 0; i < stray_count; i++) {
        const size_t slot = strays[i];
        const uint8_t tag = leaf_tags(low)[slot];
        leaf_tags(low)[slot] = 0;
        put_item(is_high(survey, slot, low->depth - 1U) ? high : low, tag, survey->digests[slot],
                 leaf_item(low, slot, size), packed);
    }
}
