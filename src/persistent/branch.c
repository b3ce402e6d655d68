/* Making and copying branches, and changing their links. */
#include "persistent/nodes.h"

/* Its links and its lineage are left unset. */
ALWAYS_INLINE link_t branch_alloc(struct family *family, unsigned lacks)
{
    const struct cell cell = family_alloc(family, branch_size(lacks));
    struct branch *const branch = (void *)cell.at;
    if (unlikely(branch == NULL))
        return 0;
    branch->refs = 1;
    branch->offset = ref_offset(cell.ref);
    return branch_link(branch, lacks);
}

link_t hti_branch_make(struct family *family, unsigned lacks)
{
    const link_t link = branch_alloc(family, lacks);
    if (link != 0) {
        link_branch(link)->lineage = NO_LINEAGE;
        memset(link_branch(link)->links, 0, link_width(link) * sizeof link);
    }
    return link;
}

static bool branch_copy(struct family *family, link_t *link)
{
    struct branch *const original = link_branch(*link);
    const link_t copy = branch_alloc(family, link_lacks(*link));
    if (unlikely(copy == 0))
        return false;
    size_t size = link_width(copy) * sizeof copy;
    HTRIE_FORGET_(size); /* or gcc copies with `rep movs`, which is slow to start */
    memcpy(link_branch(copy)->links, original->links, size);
    lineage_copy(&link_branch(copy)->lineage, &original->lineage);
    original->refs--;
    *link = copy;
    return true;
}

bool hti_path_own(struct path *path, htrie_persistent *map, uint64_t pseudokey)
{
    const bool may_be_shared = !family_is_one(map->family);
    path->map = map;
    path->pseudokey = pseudokey;
    map->changes++;
    unsigned level = 0;
    for (link_t *link = &map->root; link_is_branch(*link); level++) {
        if (may_be_shared && link_branch(*link)->refs > 1 && !branch_copy(map->family, link))
            return false;
        path->branches[level] = link;
        struct lineage *const lineage = &link_branch(*link)->lineage;
        link = branch_child(*link, position_at(pseudokey, level));
        if (may_be_shared && *link != 0) {
            const unsigned depth =
                link_is_branch(*link) ? (level + 1) * LEVEL_BITS : link_leaf(*link)->depth;
            link_retain(*link, lineage_part(lineage, positions_of(pseudokey, level, depth)));
        }
    }
    path->levels = level;
    return true;
}

/* The links that a child at this depth fills. */
struct links {
    link_t *first;
    size_t count;
};

ALWAYS_INLINE struct links links_of(const struct path *path, uint64_t pseudokey, unsigned depth)
{
    if (path->levels == 0)
        return (struct links){&path->map->root, 1};
    const link_t branch = *path->branches[path->levels - 1];
    const unsigned end = path->levels * LEVEL_BITS - link_lacks(branch);
    assume(depth <= end);
    const unsigned position = position_at(pseudokey & ~bits_below(depth), path->levels - 1);
    return (struct links){branch_child(branch, position), (size_t)1 << (end - depth)};
}

void hti_path_link(const struct path *path, uint64_t pseudokey, unsigned depth, link_t link)
{
    const struct links links = links_of(path, pseudokey, depth);
    for (size_t i = 0; i < links.count; i++)
        links.first[i] = link;
}

bool hti_path_claim(const struct path *path, uint64_t pseudokey, unsigned depth)
{
    const struct links links = links_of(path, pseudokey, depth);
    for (size_t i = 0; i < links.count; i++)
        if (links.first[i] != 0)
            return false;
    lineage_part(&link_branch(*path->branches[path->levels - 1])->lineage,
                 positions_of(pseudokey, path->levels - 1, depth));
    return true;
}

bool hti_path_resize(const struct path *path, unsigned lacks)
{
    struct family *const family = path->map->family;
    link_t *const link = path->branches[path->levels - 1];
    const link_t old = *link, resized = branch_alloc(family, lacks);
    if (resized == 0)
        return false;
    for (unsigned i = 0; i < link_width(resized); i++)
        link_branch(resized)->links[i] = *branch_child(old, i << lacks);
    lineage_move(&link_branch(resized)->lineage, &link_branch(old)->lineage);
    branch_free(family, old);
    *link = resized;
    return true;
}
