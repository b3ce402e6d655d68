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

static link_t leaf_alloc(struct writer writer, size_t count, unsigned level)
{
    const size_t bits =
        min_size(bits_for(count), level < MAX_BRANCHES ? LEAF_MAX_BITS : LIST_MAX_BITS);
    const struct leaf *const leaf = writer_alloc(writer, link_size(bits << 1));
    return leaf != NULL ? (link_t)leaf | bits << 1 : 0;
}

static link_t leaf_init(link_t link, size_t count)
{
    struct leaf *const leaf = link_node(link);
    if (leaf != NULL) {
        memset(leaf, 0, link_size(link));
        atomic_init(&leaf->used, (int32_t)count);
    }
    return link;
}

link_t hti_leaf_build(struct writer writer, size_t count, unsigned level)
{
    return leaf_init(leaf_alloc(writer, count, level), count);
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

/* Entries are buried only under byte equality, where no leaf in practice outgrows this. */
enum { BURIAL_SLOTS = 2048 };

/* A frozen leaf on its way to a successor. */
struct move {
    struct writer writer;
    link_t old;
    unsigned level;
    size_t count; /* of the entries that go along */
    bool any_buried;
    uint64_t buried[BURIAL_SLOTS / 64]; /* the slots that stay behind */
};

static bool bury_if_dead(const htrie_concurrent *map, const uint8_t *entry)
{
    uint64_t word = map->in_place ? atomic_load(value_word(entry)) : 0;
    if (!map->in_place || likely(word_is_live(map, word)))
        return false;
    return word == buried_word(map) ||
           atomic_compare_exchange_strong(value_word(entry), &word, buried_word(map)) ||
           word == buried_word(map);
}

static void freeze_leaf(struct move *move)
{
    struct leaf *const leaf = link_node(move->old);
    const size_t slots = link_slots(move->old);
    for (size_t at = 0; at < slots; at++)
        prefetch(slot_entry(freeze(&leaf->slots[at])));
    for (size_t at = 0; at < slots; at++) {
        const uint8_t *const entry = entry_in(move->old, at);
        if (entry != NULL && at < BURIAL_SLOTS && bury_if_dead(move->writer.map, entry)) {
            move->buried[at / 64] |= UINT64_C(1) << at % 64;
            move->any_buried = true;
        } else {
            move->count += entry != NULL;
        }
    }
}

static bool stays_behind(const struct move *move, size_t at)
{
    return at < BURIAL_SLOTS && (move->buried[at / 64] >> at % 64 & 1) != 0;
}

/* What another helper buries after this one has looked goes along, and waits for the next move. */
static const uint8_t *mover_in(const struct move *move, size_t at)
{
    return stays_behind(move, at) ? NULL : entry_in(move->old, at);
}

/* `leaf` is empty, or 0. */
static link_t copy_into(const struct move *move, link_t leaf)
{
    for (size_t at = 0; leaf != 0 && at < link_slots(move->old); at++) {
        const uint8_t *const entry = mover_in(move, at);
        if (entry != NULL)
            hti_leaf_preload(leaf, entry, hash_at(move->writer.map, entry, move->level));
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

static NEVER_INLINE link_t burst_leaf(const struct move *move)
{
    const struct writer writer = move->writer;
    const unsigned level = move->level;
    /* Kept, since a changed borrowed key would hash differently a second time. */
    uint32_t hashes[1 << LEAF_MAX_BITS];
    uint16_t sources[1 << LEAF_MAX_BITS];
    size_t counts[FANOUT] = {0};
    size_t count = 0;
    for (size_t at = 0; at < link_slots(move->old); at++) {
        const uint8_t *const entry = mover_in(move, at);
        if (entry == NULL)
            continue;
        sources[count] = (uint16_t)at;
        hashes[count] = hash_at(writer.map, entry, level + 1);
        counts[hash_chunk(hashes[count++], level)]++;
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
    for (size_t i = 0; i < count; i++)
        hti_leaf_preload(leaves[hash_chunk(hashes[i], level)], entry_in(move->old, sources[i]),
                         hashes[i]);
    return (link_t)branch;
}

static link_t build_successor(const struct move *move)
{
    if (move->level < MAX_BRANCHES && bits_for(move->count) > LEAF_MAX_BITS)
        return burst_leaf(move);
    if (move->count >= (size_t)1 << (LIST_MAX_BITS - 1))
        return 0;
    return copy_into(move, hti_leaf_build(move->writer, move->count, move->level));
}

static int64_t live_estimate(link_t link)
{
    const struct leaf *const leaf = link_node(link);
    return (int64_t)atomic_load_explicit(&leaf->used, memory_order_relaxed) -
           atomic_load_explicit(&leaf->gone, memory_order_relaxed);
}

/*
 * A leaf left frozen for want of memory could not even be emptied. So a leaf for the entries that
 * it seems to have is allocated first. That is the successor unless they call for another size or a
 * branch, and that can be had. The result is false, for out of memory, if it leaves no room.
 */
static bool succeed_leaf(struct move *move, link_t *successor, bool *ready)
{
    const int64_t live = live_estimate(move->old);
    const link_t spare = live > 0 ? leaf_alloc(move->writer, (size_t)live, move->level) : 0;
    const struct leaf *const old = link_node(move->old);
    if (spare == 0 && live > 0 && !is_frozen(atomic_load(&old->slots[0])))
        return false;
    freeze_leaf(move);
    if (move->count != 0 && bits_for(move->count) != link_bits(spare))
        *successor = build_successor(move);
    const bool use_spare =
        *successor == 0 && move->count != 0 && spare != 0 && move->count <= link_slots(spare);
    if (use_spare)
        *successor = copy_into(move, leaf_init(spare, move->count));
    else
        node_free(move->writer, spare);
    *ready = move->count == 0 || *successor != 0;
    return *ready && (!use_spare || move->count < link_slots(spare) / 2);
}

static void retire_old(const struct move *move)
{
    struct leaf *const old = link_node(move->old);
    hti_limbo_retire(move->writer, move->any_buried ? RETIRE_LEAF : RETIRE_CELL, old,
                     link_size(move->old));
    for (size_t at = 0; move->any_buried && at < link_slots(move->old); at++) {
        if (!stays_behind(move, at))
            continue;
        const uint8_t *const entry = entry_in(move->old, at);
        hti_limbo_weigh(move->writer, entry_cell_size(move->writer.map, entry));
        atomic_store(&old->slots[at], (slot_t)entry | TAG_LEFT_BEHIND | FROZEN);
    }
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

    struct move move = {.writer = writer, .old = old, .level = level};
    link_t successor = 0;
    bool ready = false;
    const bool enough = link_is_leaf(old) ? succeed_leaf(&move, &successor, &ready)
                                          : (ready = succeed_branch(writer, old, &successor));
    if (ready && atomic_compare_exchange_strong(trail->places[level], &old, successor))
        retire_old(&move);
    else if (link_is_leaf(move.old) && successor != 0 && !link_is_leaf(successor))
        free_with_leaves(writer, successor);
    else
        node_free(writer, successor);
    return enough;
}

static bool branch_is_empty(link_t link)
{
    const struct branch *const branch = link_node(link);
    for (size_t i = 0; i < FANOUT; i++)
        if (thawed(atomic_load(&branch->links[i])) != 0)
            return false;
    return true;
}

void hti_trie_tidy(struct writer writer, const struct trail *trail, bool rebuild)
{
    const link_t link = trail->links[trail->level];
    struct leaf *const leaf = link_node(link);
    atomic_fetch_add_explicit(&leaf->gone, 1, memory_order_relaxed);
    const int64_t live = live_estimate(link);
    if (likely(!rebuild && live > 0 && live >= (int64_t)(link_slots(link) / 16)))
        return;
    unsigned level = trail->level;
    while (hti_trie_rebuild(writer, trail, level) && live <= 0 && level != 0 &&
           branch_is_empty(trail->links[level - 1]))
        level--;
}
