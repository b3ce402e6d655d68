/* Freezing a node and replacing it: by a larger, smaller or cleaner one, a branch, or nothing. */
#include "concurrent/writer.h"

/* A leaf is rebuilt at half full, counting gone slots, and starts at most 5/16 full. */
static unsigned bits_for(size_t count)
{
    unsigned bits = LEAF_MIN_BITS;
    while (bits < LIST_MAX_BITS && count > ((size_t)5 << bits) / 16)
        bits++;
    return bits;
}

link_t hti_leaf_build(struct writer writer, size_t count, unsigned level)
{
    const link_t bits =
        min_size(bits_for(count), level < MAX_BRANCHES ? LEAF_MAX_BITS : LIST_MAX_BITS) << 1;
    struct leaf *const leaf = writer_alloc(writer, link_size(bits));
    if (leaf == NULL)
        return 0;
    memset(leaf, 0, link_size(bits));
    atomic_init(&leaf->used, (uint32_t)count);
    return (link_t)leaf | bits;
}

/* Relaxed: the compare-and-swap that publishes the leaf orders these. */
void hti_leaf_preload(link_t leaf, const uint8_t *entry, uint32_t hash)
{
    _Atomic slot_t *const slots = ((struct leaf *)link_node(leaf))->slots;
    const size_t mask = link_slots(leaf) - 1;
    size_t at = hash & mask;
    while (atomic_load_explicit(&slots[at], memory_order_relaxed) != SLOT_EMPTY)
        at = (at + 1) & mask;
    atomic_store_explicit(&slots[at], (slot_t)entry | hash_tag(hash), memory_order_relaxed);
}

static void node_free(struct writer writer, link_t link)
{
    if (link != 0)
        writer_free(writer, link_node(link), link_size(link));
}

/* Freezes a link or a slot, and returns what it will hold for ever. */
static uintptr_t freeze(_Atomic uintptr_t *place)
{
    uintptr_t seen = atomic_load(place);
    while (!is_frozen(seen) && !atomic_compare_exchange_weak(place, &seen, seen | FROZEN))
        continue;
    return thawed(seen);
}

/* ---- A leaf's successor ---- */

static uint32_t hash_at(const htrie_concurrent *map, const uint8_t *entry, unsigned leaf_level)
{
    if (likely(leaf_level <= GENERATION_LEVELS))
        return entry_word(&map->config.layout, entry);
    return (uint32_t)config_hash_entry(&map->config, GENERATION_LAST, entry);
}

static const uint8_t *entry_in(link_t leaf, size_t at)
{
    return slot_entry(atomic_load(&((struct leaf *)link_node(leaf))->slots[at]));
}

static size_t freeze_leaf(link_t link)
{
    struct leaf *const leaf = link_node(link);
    /* First, so that the entries arrive while the freezing is under way. */
    for (size_t at = 0; at < link_slots(link); at++)
        prefetch(entry_in(link, at));
    size_t count = 0;
    for (size_t at = 0; at < link_slots(link); at++)
        count += slot_entry(freeze(&leaf->slots[at])) != NULL;
    return count;
}

static link_t copy_leaf(struct writer writer, link_t old, size_t count, unsigned level)
{
    const link_t leaf = hti_leaf_build(writer, count, level);
    for (size_t at = 0; leaf != 0 && at < link_slots(old); at++) {
        const uint8_t *const entry = entry_in(old, at);
        if (entry != NULL)
            hti_leaf_preload(leaf, entry, hash_at(writer.map, entry, level));
    }
    return leaf;
}

/* For a branch that was never published. */
static void free_with_leaves(struct writer writer, link_t link)
{
    struct branch *const branch = link_node(link);
    for (size_t i = 0; i < FANOUT; i++)
        node_free(writer, atomic_load(&branch->links[i]));
    node_free(writer, link);
}

static NEVER_INLINE link_t burst_leaf(struct writer writer, link_t old, unsigned level)
{
    /* Kept, since a changed borrowed key would hash differently a second time. */
    uint32_t hashes[1 << LEAF_MAX_BITS];
    size_t counts[FANOUT] = {0};
    const size_t slots = link_slots(old);
    for (size_t at = 0; at < slots; at++) {
        const uint8_t *const entry = entry_in(old, at);
        hashes[at] = entry != NULL ? hash_at(writer.map, entry, level + 1) : 0;
        counts[hash_chunk(hashes[at], level)] += entry != NULL;
    }
    struct branch *const branch = writer_alloc(writer, link_size(0));
    if (branch == NULL)
        return 0;
    link_t leaves[FANOUT];
    bool built = true;
    for (size_t i = 0; i < FANOUT; i++) {
        leaves[i] = built && counts[i] != 0 ? hti_leaf_build(writer, counts[i], level + 1) : 0;
        built = built && (counts[i] == 0 || leaves[i] != 0);
        atomic_init(&branch->links[i], leaves[i]);
    }
    if (!built) {
        free_with_leaves(writer, (link_t)branch);
        return 0;
    }
    for (size_t at = 0; at < slots; at++)
        if (entry_in(old, at) != NULL)
            hti_leaf_preload(leaves[hash_chunk(hashes[at], level)], entry_in(old, at), hashes[at]);
    return (link_t)branch;
}

static bool succeed_leaf(struct writer writer, link_t old, unsigned level, link_t *successor)
{
    const size_t count = freeze_leaf(old);
    if (count == 0)
        return true;
    if (level < MAX_BRANCHES && bits_for(count) > LEAF_MAX_BITS)
        *successor = burst_leaf(writer, old, level);
    else if (count < (size_t)1 << (LIST_MAX_BITS - 1))
        *successor = copy_leaf(writer, old, count, level);
    return *successor != 0;
}

/* ---- A branch's successor ---- */

/* Nothing, if it is still empty once frozen; otherwise a copy, which shares its children. */
static bool succeed_branch(struct writer writer, link_t old, link_t *successor)
{
    struct branch *const branch = link_node(old);
    link_t any = 0;
    for (size_t i = 0; i < FANOUT; i++)
        any |= freeze(&branch->links[i]);
    if (any == 0)
        return true;
    struct branch *const copy = writer_alloc(writer, link_size(0));
    for (size_t i = 0; copy != NULL && i < FANOUT; i++)
        atomic_init(&copy->links[i], thawed(atomic_load(&branch->links[i])));
    *successor = (link_t)copy;
    return copy != NULL;
}

/* ---- Replacing ---- */

bool hti_trie_rebuild(struct writer writer, const struct trail *trail, unsigned level)
{
    /* The root's link is never frozen. */
    while (is_frozen(atomic_load(trail->places[level])))
        level--;
    link_t old = trail->links[level];
    if (old == 0 || atomic_load(trail->places[level]) != old)
        return true;
    if (!hti_limbo_reserve(writer))
        return false;

    const bool is_leaf = link_is_leaf(old);
    link_t successor = 0;
    if (is_leaf ? !succeed_leaf(writer, old, level, &successor)
                : !succeed_branch(writer, old, &successor))
        return false;
    if (atomic_compare_exchange_strong(trail->places[level], &old, successor))
        hti_limbo_retire(writer, RETIRE_CELL, link_node(old), link_size(old));
    else if (is_leaf && successor != 0 && !link_is_leaf(successor))
        free_with_leaves(writer, successor);
    else
        node_free(writer, successor);
    return true;
}

static bool branch_is_empty(link_t link)
{
    const struct branch *const branch = link_node(link);
    for (size_t i = 0; i < FANOUT; i++)
        if (thawed(atomic_load(&branch->links[i])) != 0)
            return false;
    return true;
}

void hti_trie_tidy(struct writer writer, const struct trail *trail)
{
    const link_t link = trail->links[trail->level];
    struct leaf *const leaf = link_node(link);
    const int64_t gone =
        (int64_t)atomic_fetch_add_explicit(&leaf->gone, 1, memory_order_relaxed) + 1;
    const int64_t live = (int64_t)atomic_load_explicit(&leaf->used, memory_order_relaxed) - gone;
    if (likely(live > 0 && live >= (int64_t)(link_slots(link) / 16)))
        return;
    unsigned level = trail->level;
    while (hti_trie_rebuild(writer, trail, level) && live <= 0 && level != 0 &&
           branch_is_empty(trail->links[level - 1]))
        level--;
}
