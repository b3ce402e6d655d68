/* Freezing a node and replacing it: by a larger, smaller or cleaner one, a branch, or nothing. */
#include "concurrent/writer.h"

/* A leaf starts at most half full. */
static unsigned bits_for(size_t count)
{
    unsigned bits = LEAF_MIN_BITS;
    while (bits < LIST_MAX_BITS && count > ((size_t)1 << bits) / 2)
        bits++;
    return bits;
}

/* `bits` is 0 for a branch. */
static link_t node_alloc(struct writer writer, size_t bits)
{
    const struct cell cell =
        hti_cell_alloc(writer.workspace, FOR_NODES, node_size(bits << 1, writer.map->packed));
    if (cell.at == NULL)
        return 0;
    const link_t link = (link_t)(cell.at + node_front(bits << 1)) | bits << 1;
    link_header(link)->offset = ref_offset(cell.ref);
    if (writer.map->packed && bits != 0)
        atomic_init(leaf_backups(link), NULL);
    return link;
}

static struct backup *backup_alloc(struct writer writer, link_t leaf)
{
    const struct cell cell = hti_cell_alloc(writer.workspace, FOR_NODES, backup_size(leaf));
    struct backup *const backup = (void *)cell.at;
    if (backup != NULL)
        backup->offset = ref_offset(cell.ref);
    return backup;
}

static void backup_free(struct writer writer, link_t leaf, struct backup *backup)
{
    if (backup != NULL)
        hti_cell_free(writer.workspace, FOR_NODES, (uint8_t *)backup, backup->offset,
                      backup_size(leaf));
}

void hti_node_free(struct writer writer, link_t link)
{
    if (link == 0)
        return;
    const bool packed = writer.map->packed && link_is_leaf(link);
    for (struct backup *at = packed ? atomic_load(leaf_backups(link)) : NULL, *next; at != NULL;
         at = next) {
        next = at->next;
        backup_free(writer, link, at);
    }
    hti_cell_free(writer.workspace, FOR_NODES,
                  (uint8_t *)(link_header(link) + 1) - node_front(link),
                  (uint16_t)link_header(link)->offset, node_size(link, packed));
}

static link_t leaf_alloc(struct writer writer, size_t count, unsigned level)
{
    return node_alloc(
        writer, min_size(bits_for(count), level < MAX_BRANCHES ? LEAF_MAX_BITS : LIST_MAX_BITS));
}

static link_t leaf_init(const htrie_concurrent *map, link_t leaf, size_t count)
{
    if (leaf == 0)
        return 0;
    atomic_init(&link_header(leaf)->used, (int32_t)count);
    atomic_init(&link_header(leaf)->removed, 0);
    atomic_init(&link_header(leaf)->freezing, 0);
    const bool packed = map->packed;
    const uint64_t dead = map->dead;
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        atomic_init(leaf_tags(leaf, group), 0);
        if (packed) {
            struct pair *const pairs = leaf_pair(leaf, group * GROUP_SLOTS);
            UNROLL(8)
            for (size_t i = 0; i < GROUP_SLOTS; i++) {
                atomic_init(&pairs[i].value, dead);
                atomic_init(&pairs[i].key, dead);
            }
        } else {
            UNROLL(8)
            for (size_t i = 0; i < GROUP_SLOTS; i++)
                atomic_init(leaf_group(leaf, group) + i, SLOT_EMPTY);
        }
    }
    return leaf;
}

link_t hti_leaf_build(struct writer writer, size_t count, unsigned level)
{
    return leaf_init(writer.map, leaf_alloc(writer, count, level), count);
}

/* Relaxed: the compare-and-swap that publishes the leaf orders these. */
ALWAYS_INLINE size_t preload(link_t leaf, uint32_t hash)
{
    for (uint32_t at = hash;; at++) {
        const size_t group = leaf_home(leaf, at);
        const tags_t tags = atomic_load_explicit(leaf_tags(leaf, group), memory_order_relaxed);
        if (unlikely(tags_are_full(tags)))
            continue;
        const size_t free = tags_first_free(tags);
        atomic_store_explicit(leaf_tags(leaf, group), tags | hash_tag(hash) << 8 * free,
                              memory_order_relaxed);
        return group * GROUP_SLOTS + free;
    }
}

size_t hti_leaf_preload(link_t leaf, uint32_t hash)
{
    return preload(leaf, hash);
}

/* ---- Freezing ---- */

/* Returns what the link will hold for ever. */
static link_t freeze_link(_Atomic link_t *place)
{
    link_t link = atomic_load(place);
    while (!is_frozen(link) && !atomic_compare_exchange_weak(place, &link, link | FROZEN))
        continue;
    return thawed(link);
}

/* The same. A tombstone, and an entry that is not unlinkable, stay as they are with no mark. */
static slot_t freeze_slot(_Atomic slot_t *place)
{
    slot_t slot = atomic_load(place);
    while ((slot == SLOT_EMPTY || (slot != SLOT_TOMBSTONE && (slot & SLOT_FLAGS) == UNLINKABLE)) &&
           !atomic_compare_exchange_weak(place, &slot, slot | FROZEN))
        continue;
    return slot;
}

static void freeze_tags(_Atomic tags_t *place)
{
    tags_t tags = atomic_load(place);
    while (tags >> LAST_TAG_SHIFT == TAG_FREE &&
           !atomic_compare_exchange_weak(place, &tags, tags | (tags_t)TAG_FROZEN << LAST_TAG_SHIFT))
        continue;
}

/* What a thread needs to freeze a packed leaf's values. It adds a backup at the first live one. */
struct freezing {
    struct writer writer;
    link_t leaf;
    struct backup *backup;
    struct backup *spare; /* allocated, and not yet added */
    bool failed;          /* there is no memory for that */
};

/* It leaves none if the marks have run out. */
static NEVER_INLINE void add_backup(struct freezing *freezing)
{
    const struct writer writer = freezing->writer;
    const link_t leaf = freezing->leaf;
    if (freezing->spare == NULL)
        freezing->spare = backup_alloc(writer, leaf);
    struct backup *const backup = freezing->spare;
    freezing->failed = backup == NULL;
    if (backup == NULL)
        return;
    struct backup *newest = atomic_load(leaf_backups(leaf));
    do {
        backup->next = newest;
        backup->mark = (newest != NULL ? newest->mark : buried_word(writer.map)) + 1;
        if (!word_is_mark(writer.map, backup->mark)) {
            hti_system_yield();
            return;
        }
    } while (!atomic_compare_exchange_weak(leaf_backups(leaf), &newest, backup));
    freezing->backup = backup;
    freezing->spare = NULL;
}

/* Returns whether the pair is live for ever, unless it fails. `value` is that of the slot `at`. */
ALWAYS_INLINE bool freeze_pair(struct freezing *freezing, _Atomic uint64_t *value, size_t at,
                               uint64_t dead)
{
    const uint64_t buried = dead + 1;
    for (;;) {
        uint64_t word = atomic_load(value);
        if (word == dead) {
            if (likely(atomic_compare_exchange_strong(value, &word, buried)))
                return false;
        } else if (unlikely(word - buried <= MARKS)) { /* frozen already */
            return word != buried;
        } else if (likely(freezing->backup != NULL)) {
            struct backup *const backup = freezing->backup;
            atomic_init(&backup->values[at], word);
            if (likely(atomic_compare_exchange_strong(value, &word, backup->mark)))
                return true;
        } else if (freezing->failed) {
            return true;
        } else {
            add_backup(freezing);
        }
    }
}

/* ---- A leaf's successor ---- */

/* Only a list of colliding keys has more slots than this. */
enum { LISTED = 1 << LEAF_MAX_BITS };

/* A frozen leaf on its way to a successor. */
struct move {
    struct writer writer;
    link_t old;
    unsigned level;
    bool froze_children; /* `old` is a branch, and this thread has tried to merge it */
    size_t count;        /* of the entries that go along */
    /* Of the first LISTED slots, those that go along are listed from the front, and those that
     * stay behind from the back. Any later ones all go along. */
    size_t going, staying;
    uint16_t listed[LISTED];
};

/* As its successor will have it. */
ALWAYS_INLINE slot_t slot_in(link_t leaf, size_t at)
{
    return atomic_load(&link_node(leaf)[at]) & ~(slot_t)(FROZEN | LEFT_BEHIND);
}

/* Of the key in a slot of the old leaf. */
ALWAYS_INLINE uint32_t hash_at(const struct config *config, link_t old, size_t at,
                               unsigned leaf_level, bool packed)
{
    const bool first = likely(leaf_level <= GENERATION_LEVELS);
    if (packed) {
        const uint64_t key = atomic_load(&leaf_pair(old, at)->key);
        return (uint32_t)(first ? hash_first(config, &key, sizeof key)
                                : hti_hash(config, GENERATION_LAST, &key, sizeof key));
    }
    const uint8_t *const entry = slot_entry(slot_in(old, at));
    return first ? entry_word(&config->layout, entry)
                 : (uint32_t)config_hash_entry(config, GENERATION_LAST, entry);
}

/* Copies a slot of the old leaf to a new one. */
ALWAYS_INLINE void carry(link_t old, size_t at, link_t leaf, uint32_t hash, bool packed)
{
    if (!packed) {
        slot_preload(&link_node(leaf)[preload(leaf, hash)], slot_in(old, at));
        return;
    }
    const struct pair *const pair = leaf_pair(old, at);
    const uint64_t word = backup_value(old, at, atomic_load(&pair->value));
    pair_preload(leaf_pair(leaf, preload(leaf, hash)), atomic_load(&pair->key), word);
}

static bool bury_if_dead(const htrie_concurrent *map, const uint8_t *entry)
{
    uint64_t word = atomic_load(value_word(entry));
    if (likely(word_is_live(map, word)))
        return false;
    return word == buried_word(map) ||
           atomic_compare_exchange_strong(value_word(entry), &word, buried_word(map)) ||
           word == buried_word(map);
}

/* What another helper buries after this one has looked goes along, and waits for the next move. */
static void leave_dead_behind(struct move *move)
{
    uint64_t dead[(LISTED + 63) / 64] = {0};
    size_t kept = 0;
    for (size_t i = 0; i < move->going; i++) {
        const uint16_t at = move->listed[i];
        if (bury_if_dead(move->writer.map, slot_entry(slot_in(move->old, at))))
            dead[at / 64] |= UINT64_C(1) << at % 64;
        else
            move->listed[kept++] = at;
    }
    for (size_t word = 0; kept + move->staying < move->going; word++)
        for (uint64_t bits = dead[word]; bits != 0; bits &= bits - 1)
            move->listed[LISTED - ++move->staying] = (uint16_t)(word * 64 + lowest_bit(bits));
    move->going = kept;
    move->count -= move->staying;
}

static void freeze_entries(struct move *move)
{
    const link_t leaf = move->old;
    atomic_store(&link_header(leaf)->freezing, 1);
    /* Tags first: a compare-and-swap among the prefetches below would wait for them. */
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        prefetch(leaf_group(leaf, group));
        freeze_tags(leaf_tags(leaf, group));
    }
    size_t count = 0, going = 0;
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        const size_t first = group * GROUP_SLOTS;
        const size_t end = first + tags_taken(atomic_load(leaf_tags(leaf, group)));
        for (size_t at = first; at < end; at++) {
            const uint8_t *const entry = slot_entry(freeze_slot(&link_node(leaf)[at]));
            if (unlikely(entry == NULL))
                continue;
            prefetch_far(entry + move->writer.map->config.layout.value_size);
            count++;
            if (likely(at < LISTED))
                move->listed[going++] = (uint16_t)at;
        }
    }
    races_acquire(move->writer.map);
    move->count = count;
    move->going = going;
}

/* False if it ran out of memory. No value is then marked, except by a thread that can finish. Given
 * a spare backup, which it uses or frees, it cannot fail. */
static bool freeze_pairs(struct move *move, struct backup *spare)
{
    const link_t leaf = move->old;
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        prefetch(leaf_pair(leaf, group * GROUP_SLOTS));
        freeze_tags(leaf_tags(leaf, group));
    }
    struct freezing freezing = {move->writer, leaf, NULL, spare, false};
    const uint64_t dead = move->writer.map->dead;
    size_t going = 0, unlisted = 0;
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        size_t at = group * GROUP_SLOTS;
        const size_t end = at + tags_taken(atomic_load(leaf_tags(leaf, group)));
        for (struct pair *pair = leaf_pair(leaf, at); at < end; at++, pair++) {
            if (!freeze_pair(&freezing, &pair->value, at, dead))
                continue;
            if (likely(at < LISTED))
                move->listed[going++] = (uint16_t)at;
            else
                unlisted++;
        }
    }
    move->count = going + unlisted;
    move->going = going;
    backup_free(move->writer, leaf, freezing.spare);
    return !freezing.failed;
}

ALWAYS_INLINE void copy_listed(const struct move *move, link_t leaf, bool packed)
{
    /* Each atomic access would make the compiler read these again. */
    const struct config *const config = &move->writer.map->config;
    const link_t old = move->old;
    const unsigned level = move->level;
    for (size_t i = 0, going = move->going; i < going; i++) {
        const size_t at = move->listed[i];
        carry(old, at, leaf, hash_at(config, old, at, level, packed), packed);
    }
}

static COLD void copy_unlisted(const struct move *move, link_t leaf)
{
    const htrie_concurrent *const map = move->writer.map;
    for (size_t at = LISTED; at < leaf_slots(move->old); at++)
        if (map->packed ? word_is_mark(map, atomic_load(&leaf_pair(move->old, at)->value))
                        : slot_entry(slot_in(move->old, at)) != NULL)
            carry(move->old, at, leaf,
                  hash_at(&map->config, move->old, at, move->level, map->packed), map->packed);
}

/* `leaf` is empty, or 0. */
static link_t copy_into(const struct move *move, link_t leaf)
{
    if (leaf == 0)
        return 0;
    if (move->writer.map->packed)
        copy_listed(move, leaf, true);
    else
        copy_listed(move, leaf, false);
    if (leaf_slots(move->old) > LISTED)
        copy_unlisted(move, leaf);
    return leaf;
}

void hti_branch_free_with_leaves(struct writer writer, link_t branch)
{
    for (size_t i = 0; i < FANOUT; i++)
        hti_node_free(writer, thawed(atomic_load(&link_node(branch)[i])));
    hti_node_free(writer, branch);
}

static NEVER_INLINE link_t burst_leaf(const struct move *move)
{
    const struct writer writer = move->writer;
    const unsigned level = move->level;
    const size_t count = move->going;
    const bool packed = writer.map->packed;
    /* Kept, since a changed borrowed key would hash differently a second time. */
    uint32_t hashes[LISTED];
    size_t counts[FANOUT] = {0};
    for (size_t i = 0; i < count; i++) {
        hashes[i] = hash_at(&writer.map->config, move->old, move->listed[i], level + 1, packed);
        counts[hash_chunk(hashes[i], level)]++;
    }
    const link_t branch = node_alloc(writer, 0);
    if (branch == 0)
        return 0;
    link_t leaves[FANOUT];
    bool built = true;
    for (size_t i = 0; i < FANOUT; i++) {
        leaves[i] = built && counts[i] != 0 ? hti_leaf_build(writer, counts[i], level + 1) : 0;
        built = built && (counts[i] == 0 || leaves[i] != 0);
        atomic_init(&link_node(branch)[i], leaves[i]);
    }
    if (!built) {
        hti_branch_free_with_leaves(writer, branch);
        return 0;
    }
    for (size_t i = 0; i < count; i++)
        carry(move->old, move->listed[i], leaves[hash_chunk(hashes[i], level)], hashes[i], packed);
    return branch;
}

static link_t build_successor(const struct move *move)
{
    if (move->level < MAX_BRANCHES && bits_for(move->count) > LEAF_MAX_BITS)
        return burst_leaf(move);
    if (move->count >= (size_t)1 << (LIST_MAX_BITS - 1))
        return 0;
    return copy_into(move, hti_leaf_build(move->writer, move->count, move->level));
}

/*
 * A leaf left frozen for want of memory could not even be emptied. So a leaf for the entries that
 * it seems to have is allocated first. That is the successor unless they call for another size or a
 * branch, and that can be had. The result is false, for out of memory, if it leaves no room.
 */
static bool succeed_leaf(struct move *move, link_t *successor, bool *ready)
{
    const int64_t live = leaf_live(move->old);
    const link_t spare = live > 0 ? leaf_alloc(move->writer, (size_t)live, move->level) : 0;
    if (spare == 0 && live > 0 && atomic_load(&link_header(move->old)->freezing) == 0)
        return false;
    if (!move->writer.map->packed) {
        freeze_entries(move);
        if (move->writer.map->in_place)
            leave_dead_behind(move);
    } else if (!freeze_pairs(move, NULL)) {
        hti_node_free(move->writer, spare);
        return false;
    }
    if (move->count != 0 && bits_for(move->count) != link_bits(spare))
        *successor = build_successor(move);
    const bool use_spare =
        *successor == 0 && move->count != 0 && spare != 0 && move->count <= leaf_slots(spare);
    if (use_spare)
        *successor = copy_into(move, leaf_init(move->writer.map, spare, move->count));
    else
        hti_node_free(move->writer, spare);
    *ready = move->count == 0 || *successor != 0;
    return *ready && !(use_spare && leaf_is_crowded(spare));
}

/* ---- A branch's successor ---- */

/* A branch is merged when it is down to a quarter of the entries that make a leaf burst. */
enum { MERGE_KEYS = LISTED / 8 + 1 };

static link_t child_at(link_t branch, size_t index)
{
    return thawed(atomic_load(&link_node(branch)[index]));
}

static bool branch_is_empty(link_t branch)
{
    for (size_t i = 0; i < FANOUT; i++)
        if (child_at(branch, i) != 0)
            return false;
    return true;
}

/* Whether its children are all leaves, and seem to hold few entries. */
static bool branch_is_sparse(link_t branch)
{
    int64_t live = 0;
    for (size_t i = 0; i < FANOUT && live <= MERGE_KEYS; i++) {
        const link_t child = child_at(branch, i);
        if (child != 0 && (!link_is_leaf(child) || leaf_slots(child) > LISTED))
            return false;
        live += child != 0 ? leaf_live(child) : 0;
    }
    return live <= MERGE_KEYS;
}

/* Lists a child's entries, dead ones too. A packed one needs a spare backup the first time. */
static void freeze_child(struct move *move, link_t child, struct backup *spare)
{
    move->old = child;
    if (move->writer.map->packed)
        freeze_pairs(move, spare);
    else
        freeze_entries(move);
}

/* Of a leaf that is not packed; dead ones count, and tombstones do not. */
static int64_t count_linked(link_t leaf)
{
    int64_t count = 0;
    for (size_t at = 0; at < leaf_slots(leaf); at++)
        count += slot_entry(slot_in(leaf, at)) != NULL;
    return count;
}

/* How many entries freeze_child would list, if no other thread were at work. */
static size_t expected_below(const htrie_concurrent *map, link_t branch)
{
    const bool with_dead = map->in_place && !map->packed;
    int64_t count = 0;
    for (size_t i = 0; i < FANOUT; i++) {
        const link_t child = child_at(branch, i);
        if (child != 0)
            count += with_dead ? count_linked(child) : leaf_live(child);
    }
    return count > 0 ? (size_t)count : 0;
}

/* One for each child of a packed branch, or else none. */
static bool allocate_backups(struct writer writer, link_t branch, struct backup *backups[FANOUT])
{
    for (size_t i = 0; writer.map->packed && i < FANOUT; i++) {
        if (child_at(branch, i) == 0)
            continue;
        backups[i] = backup_alloc(writer, child_at(branch, i));
        if (backups[i] == NULL) {
            while (i-- != 0)
                backup_free(writer, child_at(branch, i), backups[i]);
            return false;
        }
    }
    return true;
}

static int32_t count_dead(const struct move *move)
{
    int32_t dead = 0;
    for (size_t i = 0; i < move->going; i++)
        dead +=
            snapshot_of(move->writer.map, slot_entry(slot_in(move->old, move->listed[i]))).entry ==
            NULL;
    return dead;
}

/*
 * One leaf with all the entries below a frozen, sparse branch; or 0. Its dead entries go along, and
 * wait for its next rebuild. All the memory is allocated before any child is frozen.
 */
static link_t merge_children(struct move *move, link_t branch)
{
    const struct writer writer = move->writer;
    const htrie_concurrent *const map = writer.map;
    const size_t expected = expected_below(map, branch);
    const link_t leaf =
        bits_for(expected) <= LEAF_MAX_BITS ? leaf_alloc(writer, expected, move->level) : 0;
    struct backup *backups[FANOUT] = {NULL};
    move->froze_children = leaf != 0 && allocate_backups(writer, branch, backups);
    size_t count = 0;
    for (size_t i = 0; move->froze_children && i < FANOUT; i++) {
        if (child_at(branch, i) == 0)
            continue;
        freeze_child(move, child_at(branch, i), backups[i]);
        count += move->count;
    }
    if (!move->froze_children || count > leaf_slots(leaf)) {
        hti_node_free(writer, leaf);
        return 0;
    }
    leaf_init(map, leaf, count);
    for (size_t i = 0; i < FANOUT; i++) {
        if (child_at(branch, i) == 0)
            continue;
        freeze_child(move, child_at(branch, i), NULL);
        copy_into(move, leaf);
        leaf_count_removed(leaf, map->in_place && !map->packed ? count_dead(move) : 0);
    }
    return leaf;
}

/*
 * Nothing, if it is still empty once frozen; a leaf, if it is sparse; and otherwise a copy, which
 * shares its children. The copy is allocated first, since no child of a branch that is left frozen
 * could be replaced.
 */
static bool succeed_branch(struct move *move, link_t *successor)
{
    const struct writer writer = move->writer;
    const link_t old = move->old;
    const bool seems_empty = branch_is_empty(old);
    link_t copy = seems_empty ? 0 : node_alloc(writer, 0);
    if (!seems_empty && copy == 0)
        return false;
    link_t any = 0;
    for (size_t i = 0; i < FANOUT; i++)
        any |= freeze_link(&link_node(old)[i]);
    *successor = any != 0 && branch_is_sparse(old) ? merge_children(move, old) : 0;
    move->old = old;
    if (any == 0 || *successor != 0) {
        hti_node_free(writer, copy);
        return true;
    }
    copy = copy != 0 ? copy : node_alloc(writer, 0);
    for (size_t i = 0; copy != 0 && i < FANOUT; i++)
        atomic_init(&link_node(copy)[i], child_at(old, i));
    *successor = copy;
    return copy != 0;
}

/* ---- Replacing ---- */

static void retire_merged(struct writer writer, link_t branch)
{
    size_t bytes = node_size(branch, false);
    for (size_t i = 0; i < FANOUT; i++)
        bytes += child_at(branch, i) != 0 ? node_size(child_at(branch, i), writer.map->packed) : 0;
    hti_retire(writer.workspace, (struct retired){branch, RETIRED_BRANCH_AND_LEAVES, 0}, bytes);
}

static void retire_old(const struct move *move, link_t successor)
{
    if (!link_is_leaf(move->old) && link_is_leaf(successor)) {
        retire_merged(move->writer, move->old);
        return;
    }
    const bool packed = move->writer.map->packed && link_is_leaf(move->old);
    size_t bytes = node_size(move->old, packed) + (packed ? backup_size(move->old) : 0);
    for (size_t i = 1; i <= move->staying; i++) {
        /* Relaxed: the slot can change no more, and only this workspace's users read the mark. */
        _Atomic slot_t *const place = &link_node(move->old)[move->listed[LISTED - i]];
        const slot_t slot = atomic_load(place);
        atomic_store_explicit(place, slot | LEFT_BEHIND, memory_order_relaxed);
        bytes += entry_cell_size(move->writer.map, slot_entry(slot));
    }
    const uint8_t kind = move->staying != 0 ? RETIRED_LEAF_AND_ENTRIES : RETIRED_NODE;
    hti_retire(move->writer.workspace, (struct retired){move->old, kind, 0}, bytes);
}

static bool replace_node(_Atomic link_t *place, link_t old, link_t successor)
{
    return atomic_compare_exchange_strong(place, &old, successor);
}

/* Takes all four steps for the node `old` at `place`. False if it ran out of memory. */
static bool rebuild_at(struct move *move, _Atomic link_t *place, link_t old, unsigned level)
{
    const struct writer writer = move->writer;
    move->old = old;
    move->level = level;
    move->froze_children = false;
    move->staying = 0;
    if (old == 0 || atomic_load(place) != old)
        return true;
    if (!hti_retire_reserve(writer.workspace))
        return false;

    link_t successor = 0;
    bool ready = false;
    const bool enough = link_is_leaf(old) ? succeed_leaf(move, &successor, &ready)
                                          : (ready = succeed_branch(move, &successor));
    if (ready && replace_node(place, old, successor))
        retire_old(move, successor);
    else if (link_is_leaf(old) && successor != 0 && !link_is_leaf(successor))
        hti_branch_free_with_leaves(writer, successor);
    else
        hti_node_free(writer, successor);
    return enough;
}

/* If a copy has won over a merge, this tries once to replace each of its frozen children. Any that
 * is left waits for the next writer to meet it. */
static void rebuild_children(struct move *move, link_t old, link_t successor, unsigned level)
{
    if (successor == 0 || link_is_leaf(successor))
        return;
    for (size_t i = 0; i < FANOUT; i++)
        rebuild_at(move, &link_node(successor)[i], child_at(old, i), level + 1);
}

bool hti_trie_rebuild(struct writer writer, const struct path *path, unsigned level)
{
    /* The root's link is never frozen. */
    while (is_frozen(atomic_load(path->places[level])))
        level--;
    struct move move;
    move.writer = writer;
    const bool enough = rebuild_at(&move, path->places[level], path->links[level], level);
    if (move.froze_children)
        rebuild_children(&move, path->links[level], thawed(atomic_load(path->places[level])),
                         level);
    return enough;
}

bool hti_trie_prune(struct writer writer, const struct path *path, bool merging)
{
    for (unsigned level = path->level; level-- != 0;) {
        const link_t branch = path->links[level];
        if (merging ? !branch_is_sparse(branch) : !branch_is_empty(branch))
            break;
        if (!hti_trie_rebuild(writer, path, level))
            return false;
    }
    return true;
}
