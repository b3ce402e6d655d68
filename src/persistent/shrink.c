/* Merging leaves and narrowing branches as entries go. Whatever needs memory may be left undone. */
#include "persistent/nodes.h"

static void append_all(const struct config *config, struct leaf *to, const struct leaf *from)
{
    for (size_t slot = 0; slot < from->count; slot++)
        leaf_append(config, to, from->tags[slot], leaf_read(config, from, slot));
}

/* A leaf for the items of the path's leaf and of its sibling; or NULL. Those of the lower
 * pseudokeys come first, which cursors rely on. */
static struct leaf *merge(const struct path *path, struct leaf *leaf)
{
    struct family *const family = path->map->family;
    const unsigned level = path->levels - 1, depth = leaf->depth;
    const link_t parent = *path->branches[level];
    const uint64_t theirs = path->pseudokey ^ sibling_bit(depth);
    const link_t link = *branch_child(parent, position_at(theirs, level));
    if (link == 0 || link_is_branch(link))
        return NULL;
    struct leaf *const sibling = link_leaf(link);
    const size_t count = (size_t)leaf->count + sibling->count;
    if (sibling->depth != depth || count > 2 * SPARSE_LEAF)
        return NULL;
    struct leaf *const merged =
        hti_leaf_new(family, count, depth - 1, leaf->has_stamps || sibling->has_stamps);
    if (merged == NULL)
        return NULL;
    append_all(&family->config, merged, theirs < path->pseudokey ? sibling : leaf);
    append_all(&family->config, merged, theirs < path->pseudokey ? leaf : sibling);
    sibling->refs +=
        lineage_part(&link_branch(parent)->lineage, positions_of(theirs, level, depth));
    hti_leaf_hand_over(family, sibling);
    hti_leaf_hand_over(family, leaf);
    path->map->merges++;
    return merged;
}

/* Halves the last branch while no child needs its last bit. */
static void narrow(const struct path *path)
{
    const link_t branch = *path->branches[path->levels - 1];
    const link_t *const links = link_branch(branch)->links;
    size_t starts = link_width(branch) / 2; /* of children, all or'ed together */
    for (size_t i = 1; i < link_width(branch) && starts % 2 == 0; i++)
        starts |= links[i] != links[i - 1] ? i : 0;
    if (starts % 2 == 0)
        hti_path_resize(path, link_lacks(branch) + lowest_bit(starts));
}

/* Moves the leaf, or the nothing that it has left, up as far as it goes. Returns what is there. */
static struct leaf *rise(struct path *path, struct leaf *leaf, unsigned depth)
{
    const unsigned start = depth;
    /* Any higher, a leaf of the last generation would need other tags. */
    while (path->levels != 0 && (leaf == NULL || depth != HASH_DEPTH + 1)) {
        if (depth == (path->levels - 1) * LEVEL_BITS) {
            const link_t filled = *path->branches[--path->levels];
            lineage_leave(&link_branch(filled)->lineage);
            branch_free(path->map->family, filled);
        } else if (hti_path_claim(path, path->pseudokey ^ sibling_bit(depth), depth)) {
            depth--;
        } else {
            struct leaf *const merged = leaf != NULL ? merge(path, leaf) : NULL;
            if (merged == NULL)
                break;
            leaf = merged;
            depth--;
        }
        if (leaf != NULL)
            leaf->depth = (uint8_t)depth;
        hti_path_link(path, path->pseudokey, depth, (link_t)leaf);
    }
    if (depth != start && path->levels != 0)
        narrow(path);
    return leaf;
}

void hti_path_shrink(struct path *path, struct leaf *leaf)
{
    const unsigned depth = leaf->depth;
    if (leaf->count == 0) {
        hti_path_link(path, path->pseudokey, depth, 0);
        hti_leaf_hand_over(path->map->family, leaf);
        rise(path, NULL, depth);
        return;
    }
    /* A list stays where it is, so that its items keep their order. */
    if (leaf->count <= SPARSE_LEAF && !leaf_is_list(leaf))
        leaf = rise(path, leaf, depth);
    /* A memory checker can then report a use of the removed entry. */
    const struct family *const family = path->map->family;
    const bool moves = family_is_packed(family) && pool_is_checked(&family->pool);
    if (moves || (leaf->count <= leaf->capacity / 3 && leaf->capacity > SPARSE_LEAF))
        hti_leaf_replace(path, leaf, leaf->count, leaf->has_stamps);
}
