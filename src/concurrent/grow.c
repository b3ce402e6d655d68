/* A leaf's successor: a larger, smaller or cleaner leaf, a branch over new leaves, or nothing. */
#include "concurrent/rebuild.h"

/* Of the key in a slot of the old leaf. */
ALWAYS_INLINE uint32_t hash_at(const struct config *config, link_t old, size_t at,
                               unsigned leaf_level, bool packed)
{
    const bool first = likely(leaf_level <= GENERATION_LEVELS);
    if (packed) {
        const uint64_t key = atomic_load(&leaf_pair(old, at)->key);
        return first ? pair_hash(config, key)
                     : (uint32_t)hti_hash(config, GENERATION_LAST, &(uint64_t){key}, sizeof key);
    }
    const uint8_t *const entry = slot_entry(slot_in(old, at));
    return first ? entry_word(&config->layout, entry)
                 : (uint32_t)config_hash_entry(config, GENERATION_LAST, entry);
}

/* Copies a slot of the old leaf to a new one. */
ALWAYS_INLINE void carry(link_t old, size_t at, link_t leaf, uint32_t hash, bool packed)
{
    if (!packed) {
        slot_preload(&link_node(leaf)[leaf_preload(leaf, hash)], slot_in(old, at));
        return;
    }
    const struct pair *const pair = leaf_pair(old, at);
    const uint64_t word = backup_value(old, at, atomic_load(&pair->value));
    pair_preload(leaf_pair(leaf, leaf_preload(leaf, hash)), atomic_load(&pair->key), word);
}

ALWAYS_INLINE void copy_listed(const struct rebuild *rebuild, link_t leaf, bool packed)
{
    /* Each atomic access would make the compiler read these again. */
    const struct config *const config = &rebuild->writer.map->config;
    const link_t old = rebuild->old;
    const unsigned level = rebuild->level;
    for (size_t i = 0, going = rebuild->going; i < going; i++) {
        const size_t at = rebuild->listed[i];
        carry(old, at, leaf, hash_at(config, old, at, level, packed), packed);
    }
}

void hti_leaf_copy_from(const struct rebuild *rebuild, size_t first, link_t leaf)
{
    const htrie_concurrent *const map = rebuild->writer.map;
    for (size_t at = first; at < leaf_slots(rebuild->old); at++)
        if (map->packed ? word_is_mark(map->dead, atomic_load(&leaf_pair(rebuild->old, at)->value))
                        : slot_entry(slot_in(rebuild->old, at)) != NULL)
            carry(rebuild->old, at, leaf,
                  hash_at(&map->config, rebuild->old, at, rebuild->level, map->packed),
                  map->packed);
}

/* `leaf` is empty, or 0. */
static link_t copy_into(const struct rebuild *rebuild, link_t leaf)
{
    if (leaf == 0)
        return 0;
    if (rebuild->writer.map->packed)
        copy_listed(rebuild, leaf, true);
    else
        copy_listed(rebuild, leaf, false);
    if (leaf_slots(rebuild->old) > LISTED)
        hti_leaf_copy_from(rebuild, LISTED, leaf);
    return leaf;
}

static NEVER_INLINE link_t burst_leaf(const struct rebuild *rebuild)
{
    const struct writer writer = rebuild->writer;
    const unsigned level = rebuild->level;
    const size_t count = rebuild->going;
    const bool packed = writer.map->packed;
    /* Kept, since a changed borrowed key would hash differently a second time. */
    uint32_t hashes[LISTED];
    size_t counts[FANOUT] = {0};
    for (size_t i = 0; i < count; i++) {
        hashes[i] =
            hash_at(&writer.map->config, rebuild->old, rebuild->listed[i], level + 1, packed);
        counts[hash_chunk(hashes[i], level)]++;
    }
    const link_t branch = hti_branch_alloc(writer);
    if (branch == 0)
        return 0;
    link_t leaves[FANOUT];
    bool built = true;
    for (size_t i = 0; i < FANOUT; i++) {
        leaves[i] = built && counts[i] != 0 ? leaf_build(writer, counts[i], level + 1) : 0;
        built = built && (counts[i] == 0 || leaves[i] != 0);
        atomic_init(&link_node(branch)[i], leaves[i]);
    }
    if (!built) {
        hti_branch_free_with_leaves(writer, branch);
        return 0;
    }
    for (size_t i = 0; i < count; i++)
        carry(rebuild->old, rebuild->listed[i], leaves[hash_chunk(hashes[i], level)], hashes[i],
              packed);
    return branch;
}

static link_t build_successor(const struct rebuild *rebuild)
{
    if (rebuild->level < MAX_BRANCHES && bits_for(rebuild->count) > LEAF_MAX_BITS)
        return burst_leaf(rebuild);
    if (rebuild->count >= (size_t)1 << (LIST_MAX_BITS - 1))
        return 0;
    return copy_into(rebuild, leaf_build(rebuild->writer, rebuild->count, rebuild->level));
}

static bool is_freezing(const htrie_concurrent *map, link_t leaf)
{
    return map->packed ? atomic_load(leaf_backups(leaf)) != NULL
                       : atomic_load(&link_header(leaf)->freezing) != 0;
}

static bool freeze_leaf(struct rebuild *rebuild)
{
    if (rebuild->writer.map->packed)
        return hti_packed_freeze(rebuild, NULL);
    hti_linked_freeze(rebuild);
    if (rebuild->writer.map->in_place)
        hti_linked_leave_dead(rebuild);
    return true;
}

/*
 * A leaf left frozen for want of memory could not even be emptied. So a leaf for the entries that
 * it seems to have is allocated first, or else borrowed. That is the successor unless they call for
 * another size or a branch, and that can be had.
 */
struct succession hti_leaf_succeed(struct rebuild *rebuild)
{
    const struct writer writer = rebuild->writer;
    const int64_t live = leaf_live(rebuild->old);
    link_t spare = live > 0 ? hti_leaf_alloc(writer, (size_t)live, rebuild->level) : 0;
    if (spare == 0 && live > 0 &&
        (leaf_is_littered(rebuild->old) || is_freezing(writer.map, rebuild->old)))
        spare = hti_leaf_borrow(writer.map, rebuild->old);
    if (spare == 0 && live > 0 && atomic_load(&link_header(rebuild->old)->freezing) == 0)
        return (struct succession){0};
    const bool frozen = freeze_leaf(rebuild);
    const size_t count = rebuild->count;
    const bool wanted = frozen && count != 0;
    const link_t built =
        wanted && bits_for(count) != link_bits(spare) ? build_successor(rebuild) : 0;
    if (wanted && built == 0 && spare != 0 && count <= leaf_slots(spare)) {
        copy_into(rebuild, hti_leaf_init(writer.map, spare, count));
        return (struct succession){spare, true, !leaf_is_crowded(spare)};
    }
    hti_node_free(writer, spare);
    const bool ready = frozen && (count == 0 || built != 0);
    return (struct succession){built, ready, ready};
}
