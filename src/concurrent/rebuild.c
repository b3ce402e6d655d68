/* Replacing a node by its successor, and retiring it. */
#include "concurrent/rebuild.h"

/* A packed leaf has been frozen, and so usually has one backup. */
static size_t retired_bytes(const htrie_concurrent *map, link_t link)
{
    const bool packed = map->packed && link_is_leaf(link);
    return link != 0 ? node_size(link, packed) + (packed ? backup_size(link) : 0) : 0;
}

static void retire_old(const struct rebuild *rebuild, link_t successor)
{
    const link_t old = rebuild->old;
    size_t bytes = retired_bytes(rebuild->writer.map, old);
    enum retired_kind kind = RETIRED_NODE;
    if (!link_is_leaf(old) && link_is_leaf(successor)) {
        kind = RETIRED_BRANCH_AND_LEAVES;
        for (size_t i = 0; i < FANOUT; i++)
            bytes += retired_bytes(rebuild->writer.map, child_at(old, i));
    } else if (rebuild->staying != 0) {
        kind = RETIRED_LEAF_AND_ENTRIES;
        bytes += hti_linked_mark_staying(rebuild);
    }
    hti_retire(rebuild->writer.workspace, (struct retired){old, (uint8_t)kind, 0}, bytes);
}

static bool replace_node(_Atomic link_t *place, link_t old, link_t successor)
{
    return atomic_compare_exchange_strong(place, &old, successor);
}

/* Takes all four steps for the node `old` at `place`. False if it ran out of memory. */
static bool rebuild_at(struct rebuild *rebuild, _Atomic link_t *place, link_t old, unsigned level)
{
    const struct writer writer = rebuild->writer;
    rebuild->old = old;
    rebuild->level = level;
    rebuild->froze_children = false;
    rebuild->staying = 0;
    if (old == 0 || atomic_load(place) != old)
        return true;
    if (!hti_retire_reserve(writer.workspace))
        return false;

    const struct succession made =
        link_is_leaf(old) ? hti_leaf_succeed(rebuild) : hti_branch_succeed(rebuild);
    const link_t successor = made.successor;
    if (made.is_ready && replace_node(place, old, successor)) {
        retire_old(rebuild, successor);
        if (level == 0)
            hti_standby_trim(writer, successor);
    } else if (link_is_leaf(old) && successor != 0 && !link_is_leaf(successor)) {
        hti_branch_free_with_leaves(writer, successor);
    } else {
        hti_node_free(writer, successor);
    }
    return made.had_memory;
}

/* If a copy has won over a merge, this tries once to replace each of its frozen children. Any that
 * is left waits for the next writer to meet it. */
static void rebuild_children(struct rebuild *rebuild, link_t old, link_t successor, unsigned level)
{
    if (successor == 0 || link_is_leaf(successor))
        return;
    for (size_t i = 0; i < FANOUT; i++)
        rebuild_at(rebuild, &link_node(successor)[i], child_at(old, i), level + 1);
}

bool hti_trie_rebuild(struct writer writer, const struct path *path, unsigned level)
{
    /* The root's link is never frozen. */
    while (is_frozen(atomic_load(path->places[level])))
        level--;
    struct rebuild rebuild;
    rebuild.writer = writer;
    const bool enough = rebuild_at(&rebuild, path->places[level], path->links[level], level);
    if (rebuild.froze_children)
        rebuild_children(&rebuild, path->links[level], thawed(atomic_load(path->places[level])),
                         level);
    return enough;
}
