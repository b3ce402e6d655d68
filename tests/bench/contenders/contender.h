/* What the measuring code knows of a container. */
#ifndef BENCH_CONTENDER_H
#define BENCH_CONTENDER_H

#include "keys/script.h"
#include "machine/clock.h"
#include "machine/memory.h"

enum { BATCH = 32 };

struct hasher {
    htrie_hash_fn callback; /* NULL: inlined, and for strings XXH3 under seed[0] */
    uint64_t seed[2];
};

/* What a map is made from. */
struct setup {
    struct key_shape shape;
    struct hasher hasher;
    bool repeatable; /* use hasher.seed even if the container would pick a secret of its own */
    unsigned traits; /* the contender's */
    const struct library *library; /* the build that libhtrie's containers come from */
    struct memory memory;
};

/* The input of a timed loop. Each loop reads only the fields that its comment below names. */
struct job {
    struct stream keys;
    struct stream others;
    uint32_t bias; /* added to every value of `keys` */
    uint32_t *best_ns;
    const struct setup *setup;
    size_t map_size;
    const struct op *ops;
    size_t op_count;
    size_t first_stamp; /* another for each call, so that a replay writes new values */
};

/* Returns how many answers were wrong. */
typedef size_t loop_fn(void *map, const struct job *job);

/* One container's operations for one kind of key and hash. Those that it lacks are NULL. */
struct loops {
    size_t map_size;    /* the caller provides the handle, aligned to a cache line */
    size_t handle_size; /* as much of it as a user would hold, if that is more than a pointer */
    void (*init)(void *map, const struct setup *setup);
    void (*destroy)(void *map);
    uint64_t (*look)(void *map, struct key key); /* never timed; the whole value, or 0 */
    void (*walk)(void *map, struct tally *tally);
    void (*iterate)(void *map, struct tally *tally);
    void (*walk_in_order)(void *map, struct tally *tally);
    void (*compact)(void *map);
    void (*collect)(void *map); /* frees what waits for other threads */

    loop_fn *set;       /* keys */
    loop_fn *set_many;  /* keys, in batches */
    loop_fn *set_timed; /* keys; lowers best_ns[i] to the time that key i took */
    loop_fn *get;       /* keys */
    loop_fn *get_many;  /* keys, in batches */
    loop_fn *remove;    /* keys, all present */
    loop_fn *count;     /* keys, each with how often it has come so far */
    loop_fn *toggle;    /* the same keys: inserts each if it is absent, and else removes it */
    loop_fn *cache;     /* the same keys, through a cache of map_size that drops the least recent */
    loop_fn *churn;     /* removes each of keys and sets one of others in its place */
    loop_fn *cycle;     /* for each map_size keys: a new map from setup, read back with others */
    loop_fn *apply;     /* ops */
    loop_fn *seek;      /* keys */
    loop_fn *prefix;    /* keys */
    loop_fn *timers;    /* keys, each of which gets the value of the first key, popped before it */

    loop_fn *set_versioned; /* keys; a new version for each, and the old one dropped */
    void (*with)(const void *map, struct key key, uint64_t value, void *version);
    void (*without)(const void *map, struct key key, void *version);
    size_t (*diff)(const void *map, const void *version); /* returns how many keys differ */

    /* A map in a file gets each key once. Then it is saved, which gives its size in bytes, and can
     * be opened any number of times; `destroy` closes it. */
    size_t (*save)(void *map);
    void (*open)(void *map);

    /* Around the work of any thread but the one that made the map. */
    void (*thread_enter)(void);
    void (*thread_leave)(void);
};

/* Fills in zeroed `loops` and returns NULL, or returns why the container cannot hold such keys. */
typedef const char *bind_fn(const struct setup *setup, struct loops *loops);

/* For a container that holds C strings and nothing else. */
static inline const char *c_string_obstacle(const struct key_shape *shape)
{
    if (shape->kind != KEYS_BYTES)
        return "integers are not copied";
    return shape->has_nul ? "its keys are C strings, and one of these holds a NUL" : NULL;
}

enum family {
    FAMILY_TABLES,
    FAMILY_CLASSICS,
    FAMILY_PERSISTENT,
    FAMILY_ORDERED,
    FAMILY_CONCURRENT, /* the only ones that several threads may share */
    FAMILY_SAVED,
    FAMILY_VARIANTS,
};

enum trait {
    ANY_HASH = 1 << 0,
    ANY_ALLOCATOR = 1 << 1,
    ON_ARENA = 1 << 2,         /* by default; without ANY_ALLOCATOR, always */
    HOLDS_NUMBERS = 1 << 3,    /* an integer key is stored, not pointed at */
    HOLDS_BYTES = 1 << 4,      /* and so is a string */
    PRIVATE_HEAP = 1 << 5,     /* its memory does not come from malloc, and cannot be metered */
    BULK_ONLY = 1 << 6,        /* it takes all its keys in one call */
    INDEXED = 1 << 7,          /* HTRIE_HASH_INDEX */
    ANY_BUILD = 1 << 8,        /* it is libhtrie's, and can come from a loaded build */
    PACKED = 1 << 9,           /* HTRIE_PACKED */
    BORROWS = 1 << 10,         /* HTRIE_BORROW_KEYS */
    FIXED_KEYS = 1 << 11,      /* strings too are given a key_size */
    RESERVES = 1 << 12,        /* htrie_reserve comes first */
    IN_ORDER_OF_USE = 1 << 13, /* HTRIE_INSERTION_ORDER */
};

struct contender {
    const char *name;
    const char *about;
    enum family family;
    unsigned traits;
    bind_fn *bind;       /* NULL if it is not in this build */
    const char *package; /* the Debian package, or the option, that the build needs for it */
};

/* Ends with an entry that has no name. */
extern const struct contender contenders[];

const struct contender *contender_find(const char *name);

bind_fn bind_htrie, bind_htrie_narrow, bind_static, bind_static_narrow;
bind_fn bind_typed, bind_typed_narrow;
bind_fn bind_glib_copied, bind_khash_copied;
bind_fn bind_boost, bind_abseil, bind_abseil_node, bind_unordered_map, bind_glib, bind_uthash,
    bind_khash;
bind_fn bind_trie4, bind_trie4_offsets, bind_trie4_tagged, bind_hash_tree, bind_hash_forest,
    bind_treap, bind_open_table, bind_patricia, bind_edge_table, bind_hamt;
bind_fn bind_persistent;
bind_fn bind_ordered, bind_ordered_narrow;
bind_fn bind_std_map, bind_btree, bind_std_sort, bind_judy, bind_judy1, bind_hat_trie;
bind_fn bind_concurrent, bind_htrie_mutex, bind_boost_concurrent, bind_cuckoo, bind_tbb, bind_urcu;
bind_fn bind_image, bind_cdb, bind_lmdb;

#endif
