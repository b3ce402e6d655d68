/* A branch's successor: one leaf, a copy, or nothing. */
#include "concurrent/rebuild.h"

/* A branch is merged when it is down to a quarter of the entries that make a leaf burst. */
enum { MERGE_KEYS = LISTED / 8 + 1 };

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

/* Of a leaf that is not packed; dead ones count, and tombstones do not. */
static int64_t count_linked(link_t leaf)
{
    int64_t count = 0;
    for (size_t at = 0; at < leaf_slots(leaf); at++)
        count += slot_entry(slot_in(leaf, at)) != NULL;
    return count;
}

/* How many entries a merge would copy, if no other thread were at work. */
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
        backups[i] = hti_backup_alloc(writer, child_at(branch, i));
        if (backups[i] == NULL) {
            while (i-- != 0)
                hti_backup_free(writer, child_at(branch, i), backups[i]);
            return false;
        }
    }
    return true;
}

/* Of a leaf that is not packed, and that no other thread can see yet. */
static int32_t count_dead(const htrie_concurrent *map, link_t leaf)
{
    int32_t dead = 0;
    for (size_t at = 0; at < leaf_slots(leaf); at++) {
        uint8_t *const entry = slot_entry(slot_in(leaf, at));
        dead += entry != NULL && snapshot_of(map, entry).entry == NULL;
    }
    return dead;
}

/*
 * One leaf with all the entries below a frozen, sparse branch; or 0. Its dead entries go along, and
 * wait for its next rebuild. All the memory is allocated before any child is frozen.
 */
static link_t merge_children(struct rebuild *rebuild, link_t branch)
{
    const struct writer writer = rebuild->writer;
    const htrie_concurrent *const map = writer.map;
    const size_t expected = expected_below(map, branch);
    const link_t leaf =
        bits_for(expected) <= LEAF_MAX_BITS ? hti_leaf_alloc(writer, expected, rebuild->level) : 0;
    struct backup *backups[FANOUT] = {NULL};
    rebuild->froze_children = leaf != 0 && allocate_backups(writer, branch, backups);
    size_t count = 0;
    for (size_t i = 0; rebuild->froze_children && i < FANOUT; i++) {
        rebuild->old = child_at(branch, i);
        if (rebuild->old == 0)
            continue;
        if (map->packed)
            hti_packed_freeze(rebuild, backups[i]);
        else
            hti_linked_freeze(rebuild);
        count += rebuild->count;
    }
    if (!rebuild->froze_children || count > leaf_slots(leaf)) {
        hti_node_free(writer, leaf);
        return 0;
    }
    hti_leaf_init(map, leaf, count);
    for (size_t i = 0; i < FANOUT; i++) {
        rebuild->old = child_at(branch, i);
        if (rebuild->old != 0)
            hti_leaf_copy_from(rebuild, 0, leaf);
    }
    if (map->in_place && !map->packed)
        leaf_count_removed(leaf, count_dead(map, leaf));
    return leaf;
}

/* Returns what the link will hold for ever. */
static link_t freeze_link(_Atomic link_t *place)
{
    link_t link = atomic_load(place);
    while (!is_frozen(link) && !atomic_compare_exchange_weak(place, &link, link | FROZEN))
        continue;
    return thawed(link);
}

/*
 * Nothing, if it is still empty once frozen; a leaf, if it is sparse; and otherwise a copy, which
 * shares its children. The copy is allocated first, since no child of a branch that is left frozen
 * could be replaced.
 */
struct succession hti_branch_succeed(struct rebuild *rebuild)
{
    const struct writer writer = rebuild->writer;
    const link_t old = rebuild->old;
    const bool seems_empty = branch_is_empty(old);
    link_t copy = seems_empty ? 0 : hti_branch_alloc(writer);
    if (!seems_empty && copy == 0)
        return (struct succession){0};
    link_t any = 0;
    for (size_t i = 0; i < FANOUT; i++)
        any |= freeze_link(&link_node(old)[i]);
    const link_t leaf = any != 0 && branch_is_sparse(old) ? merge_children(rebuild, old) : 0;
    rebuild->old = old;
    if (any == 0 || leaf != 0) {
        hti_node_free(writer, copy);
        return (struct succession){leaf, true, true};
    }
    copy = copy != 0 ? copy : hti_branch_alloc(writer);
    for (size_t i = 0; copy != 0 && i < FANOUT; i++)
        atomic_init(&link_node(copy)[i], child_at(old, i));
    return (struct succession){copy, copy != 0, copy != 0};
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
