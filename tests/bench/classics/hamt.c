/*
 * The plain hash array mapped trie, after Phil Bagwell: a node has a bitmap of the 32 children that
 * are present, and an array of just those. A change copies each node on its path that another
 * version has too, and counts one more reference to all its children.
 */
#include "contenders/hasher.h"

enum { CHUNK_BITS = 5, CHUNKS = 1 << CHUNK_BITS, LIST_SHIFT = 60 };

/* Where the hash has run out, `bitmap` is the number of children. An entry's is 0. */
struct node {
    uint32_t refs;
    uint32_t bitmap;
    struct node *children[];
};

struct entry {
    uint32_t refs;
    uint32_t bitmap;
    uint64_t value;
    uint32_t len;
    char key[];
};

typedef struct {
    struct node *root;
    struct hasher hasher;
} map_type;

static const struct memory heap = {NULL, NULL};

BENCH_INLINE struct entry *as_entry(const struct node *node)
{
    return (struct entry *)(uintptr_t)node;
}

BENCH_INLINE bool has_key(const struct node *node, struct key key)
{
    return key_equals(key, as_entry(node)->key, as_entry(node)->len);
}

BENCH_INLINE size_t count_bits(uint32_t bits)
{
    bits -= bits >> 1 & 0x55555555;
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
    return ((bits + (bits >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
}

BENCH_INLINE size_t count_of(const struct node *node, unsigned shift)
{
    return shift == LIST_SHIFT ? node->bitmap : count_bits(node->bitmap);
}

/* Where a key's child is or would go, and what adding it adds to the bitmap. */
struct place {
    size_t index;
    uint32_t bit;
    bool taken;
};

BENCH_INLINE struct place place_in(const struct node *node, unsigned shift, uint64_t hash,
                                   struct key key)
{
    if (shift == LIST_SHIFT) {
        size_t index = 0;
        while (index < node->bitmap && !has_key(node->children[index], key))
            index++;
        return (struct place){index, 1, index < node->bitmap};
    }
    const uint32_t bit = UINT32_C(1) << (hash >> shift) % CHUNKS;
    return (struct place){count_bits(node->bitmap & (bit - 1)), bit, (node->bitmap & bit) != 0};
}

BENCH_INLINE const struct entry *entry_for(const map_type *map, struct key key)
{
    const uint64_t hash = hash_key(&map->hasher, key);
    const struct node *node = map->root;
    for (unsigned shift = 0; node && node->bitmap; shift += CHUNK_BITS) {
        const struct place place = place_in(node, shift, hash, key);
        node = place.taken ? node->children[place.index] : NULL;
    }
    return node && has_key(node, key) ? as_entry(node) : NULL;
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    const struct entry *entry = entry_for(map, key);
    return entry ? entry->value : 0;
}

static void drop(struct node *node, unsigned shift)
{
    if (!node || --node->refs)
        return;
    for (size_t i = 0; node->bitmap && i < count_of(node, shift); i++)
        drop(node->children[i], shift + CHUNK_BITS);
    free(node);
}

static struct node *node_make(size_t children)
{
    struct node *node =
        memory_alloc(heap, sizeof *node + children * sizeof(struct node *), _Alignof(struct node));
    node->refs = 1;
    return node;
}

/* A node that no other version has, with room for one more child if `grows`. */
static struct node *own(struct node *node, unsigned shift, bool grows)
{
    if (node->refs == 1 && !grows)
        return node;
    const size_t count = count_of(node, shift);
    struct node *copy = node_make(count + grows);
    copy->bitmap = node->bitmap;
    memcpy(copy->children, node->children, count * sizeof(struct node *));
    if (--node->refs == 0)
        free(node);
    else
        for (size_t i = 0; i < count; i++)
            copy->children[i]->refs++;
    return copy;
}

/* A node whose only child is this entry. */
static struct node *above(const map_type *map, struct node *entry, unsigned shift, bool numeric)
{
    const struct key key = {
        .bytes = as_entry(entry)->key, .len = as_entry(entry)->len, .numeric = numeric};
    struct node *node = node_make(1);
    node->bitmap = 0;
    node->bitmap = place_in(node, shift, hash_key(&map->hasher, key), key).bit;
    node->children[0] = entry;
    return node;
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    const uint64_t hash = hash_key(&map->hasher, key);
    struct node **link = &map->root;
    for (unsigned shift = 0; *link && ((*link)->bitmap || !has_key(*link, key));
         shift += CHUNK_BITS) {
        if (!(*link)->bitmap)
            *link = above(map, *link, shift, key.numeric);
        const struct place place = place_in(*link, shift, hash, key);
        struct node *node = *link = own(*link, shift, !place.taken);
        link = &node->children[place.index];
        if (!place.taken) {
            memmove(link + 1, link, (count_of(node, shift) - place.index) * sizeof(struct node *));
            node->bitmap += place.bit;
            *link = NULL;
        }
    }
    if (!*link || (*link)->refs != 1) {
        drop(*link, 0);
        *link = memory_alloc(heap, offsetof(struct entry, key) + max_size(key.len, 4),
                             _Alignof(struct entry));
        *as_entry(*link) = (struct entry){.refs = 1, .len = (uint32_t)key.len};
        memcpy(as_entry(*link)->key, key.bytes, key.len);
    }
    as_entry(*link)->value = value;
}

/* For a key that is there. Returns what takes the node's place: an entry that is left alone. */
static struct node *erase(struct node *node, unsigned shift, uint64_t hash, struct key key)
{
    if (!node->bitmap) {
        drop(node, shift);
        return NULL;
    }
    const struct place place = place_in(node, shift, hash, key);
    node = own(node, shift, false);
    struct node **link = &node->children[place.index];
    if (!(*link = erase(*link, shift + CHUNK_BITS, hash, key))) {
        node->bitmap -= place.bit;
        memmove(link, link + 1, (count_of(node, shift) - place.index) * sizeof(struct node *));
    }
    if (count_of(node, shift) > 1 || node->children[0]->bitmap)
        return node;
    struct node *alone = node->children[0];
    free(node);
    return alone;
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    if (!entry_for(map, key))
        return false;
    map->root = erase(map->root, 0, hash_key(&map->hasher, key), key);
    return true;
}

static void visit(const struct node *node, unsigned shift, struct tally *tally)
{
    if (!node->bitmap) {
        tally_add(tally, as_entry(node)->value);
        return;
    }
    for (size_t i = 0, count = count_of(node, shift); i < count; i++)
        visit(node->children[i], shift + CHUNK_BITS, tally);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    if (map->root)
        visit(map->root, 0, tally);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    *map = (map_type){.hasher = setup->hasher};
}

BENCH_INLINE void map_destroy(map_type *map)
{
    drop(map->root, 0);
}

static map_type *fork_to(void *version, const map_type *map)
{
    if (map->root)
        map->root->refs++;
    return memcpy(version, map, sizeof *map);
}

static void with(const void *map, struct key key, uint64_t value, void *version)
{
    map_set(fork_to(version, map), key, value);
}

static void without(const void *map, struct key key, void *version)
{
    map_remove(fork_to(version, map), key);
}

BENCH_INLINE void map_set_versioned(map_type *map, struct key key, uint64_t value)
{
    map_type old = *map;
    with(&old, key, value, map);
    map_destroy(&old);
}

#define MAP_REMOVES
#define MAP_VERSIONS
#include "contenders/loops.inc"

const char *bind_hamt(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    bind_loops(loops);
    loops->with = with;
    loops->without = without;
    return NULL;
}
