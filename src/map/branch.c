/* The levels above the leaves: following them, linking nodes in, and doubling and halving. */
#include "map/probe.h"

/* ---- The root ---- */

void hti_trie_set_root(htrie *map, node_t root)
{
    if (root == 0) {
        trie_drop_root(map);
    } else if (node_is_branch(root)) {
        const struct branch *const branch = node_branch(root);
        trie_set_view(map, branch->links, SUM_BITS - branch->bits, FULL_MASK, branch->marked == 0);
    } else {
        trie_set_leaf_root(map, node_leaf(root));
    }
}

/* ---- Following a key or a pseudokey ---- */

static bool is_of_last_generation(node_t node)
{
    return node_is_branch(node) ? node_branch(node)->depth >= GENERATION_BITS
                                : node_leaf(node)->generation == GENERATION_LAST;
}

struct position hti_trie_descend(const htrie *map, struct key key, uint64_t hash)
{
    if (map->view.top == NULL)
        return (struct position){.entry = NULL};
    const uint64_t changes = map->store.changes;
    uint64_t pseudokey = digest_pseudokey(hash_digest(hash), GENERATION_FIRST);
    node_t node = map->view.top[htrie_sum_(hash) >> map->shift];
    for (bool rehashed = false;;) {
        if (!rehashed && is_of_last_generation(node)) {
            hash = trie_hash_last(map, key);
            if (map->store.changes != changes)
                return (struct position){.gave_up = true};
            pseudokey |= digest_pseudokey(hash_digest(hash), GENERATION_LAST);
            rehashed = true;
        }
        if (!node_is_branch(node))
            break;
        node = node_branch(node)->links[branch_index(node_branch(node), pseudokey)];
    }
    struct leaf *const leaf = node_leaf(node);
    return (struct position){.home = htrie_probe_start_(leaf, leaf_mask(leaf), hash),
                             .digest = hash_digest(hash),
                             .pseudokey = pseudokey};
}

void hti_path_find(node_t root, uint64_t pseudokey, struct path *path)
{
    node_t node = root;
    for (path->levels = 0; node_is_branch(node); path->levels++) {
        struct branch *const branch = node_branch(node);
        path->branches[path->levels] = branch;
        node = branch->links[branch_index(branch, pseudokey)];
    }
    path->leaf = node_leaf(node);
    assume(path->leaf != NULL);
    path->start = span_start(pseudokey, path->leaf->depth);
}

bool hti_path_next(node_t root, struct path *path)
{
    if (path->leaf != NULL && leaf_next(path->leaf) != NULL) {
        path->leaf = leaf_next(path->leaf);
        return true;
    }
    const uint64_t next = path->leaf != NULL ? path_end(path) : 0;
    if (root == 0 || next == PSEUDOKEY_END)
        return false;
    hti_path_find(root, next, path);
    return true;
}

/* ---- Changing branches ---- */

static uint32_t is_marked(node_t node)
{
    return (node & NODE_MARKS) != 0;
}

void hti_trie_link(htrie *map, struct branch *parent, uint64_t pseudokey, node_t node)
{
    if (parent == NULL) {
        hti_trie_set_root(map, node);
        return;
    }
    const size_t width = branch_width(parent, node_depth(node));
    node_t *const links = &parent->links[branch_index(parent, pseudokey) & ~(width - 1)];
    for (size_t i = 0; i < width; i++) {
        parent->marked += is_marked(node) - is_marked(links[i]);
        links[i] = node;
    }
    if (parent->links == map->view.top)
        hti_trie_set_root(map, branch_node(parent));
}

/* With no link set yet; or NULL. */
static struct branch *branch_make(htrie *map, const struct path *path, unsigned depth,
                                  unsigned bits)
{
    struct branch *const branch = hti_block_alloc(&map->store.pool, branch_size(bits), LEAST_ALIGN);
    if (branch == NULL)
        return NULL;
    *branch = (struct branch){.depth = (uint8_t)depth, .bits = (uint8_t)bits, .children = 1};
    if (depth != 0)
        path->branches[0]->deepest =
            (uint8_t)max_size(path->branches[0]->deepest, branch_end(branch));
    return branch;
}

bool hti_branch_add(htrie *map, const struct path *path)
{
    struct leaf *const leaf = path->leaf;
    const unsigned bits =
        (unsigned)min_size(BRANCH_MIN_BITS, GENERATION_BITS - leaf->depth % GENERATION_BITS);
    struct branch *const branch = branch_make(map, path, leaf->depth, bits);
    if (branch == NULL)
        return false;
    for (size_t i = 0; i < (size_t)1 << bits; i++)
        branch->links[i] = leaf_node(leaf);
    branch->marked = is_marked(leaf_node(leaf)) << bits;
    hti_trie_link(map, path_above(path, 1), path->start, branch_node(branch));
    leaf->next = NULL; /* in place of a root's `self` */
    return true;
}

bool hti_branch_resize(htrie *map, const struct path *path, unsigned bits)
{
    struct branch *const old = path_above(path, 1);
    struct branch *const branch = branch_make(map, path, old->depth, bits);
    if (branch == NULL)
        return false;
    const bool doubles = bits > old->bits;
    *branch = *old;
    branch->bits = (uint8_t)bits;
    branch->marked = doubles ? 2 * old->marked : old->marked / 2;
    branch->narrow = 0;
    for (size_t i = 0, pairs = (size_t)1 << (bits - 1); i < pairs; i++) {
        const node_t even = old->links[doubles ? i : 4 * i];
        const node_t odd = old->links[doubles ? i : 4 * i + 2];
        branch->links[2 * i] = even;
        branch->links[2 * i + 1] = odd;
        branch->narrow += even != odd ? 2 : 0;
    }
    hti_trie_link(map, path_above(path, 2), path->start, branch_node(branch));
    hti_block_free(&map->store.pool, old);
    return true;
}
