#include "contenders/contender.h"

#include "bench_config.h"

#define IF_BUILT(have, bind) ((have) ? (bind) : NULL)

enum {
    HOLDS_KEYS = HOLDS_NUMBERS | HOLDS_BYTES,
    PLUGGABLE = ANY_HASH | ANY_ALLOCATOR,
    OURS = ANY_BUILD | PLUGGABLE | HOLDS_KEYS,
};

const struct contender contenders[] = {
    {"htrie", "libhtrie's hash trie", FAMILY_TABLES, OURS, bind_htrie, NULL},
    {"packed", "the same with HTRIE_PACKED", FAMILY_TABLES, OURS | PACKED | FIXED_KEYS, bind_htrie,
     NULL},
    {"typed", "HTRIE_DEFINE_PACKED_MAP, for integers", FAMILY_TABLES, PLUGGABLE | HOLDS_NUMBERS,
     bind_typed, NULL},
    {"borrowed", "htrie with HTRIE_BORROW_KEYS", FAMILY_TABLES, ANY_BUILD | PLUGGABLE | BORROWS,
     bind_htrie, NULL},
    {"boost", "boost::unordered_flat_map", FAMILY_TABLES, PLUGGABLE | HOLDS_NUMBERS,
     IF_BUILT(HAVE_BOOST, bind_boost), "libboost-dev 1.81 or later"},
    {"abseil", "absl::flat_hash_map", FAMILY_TABLES, PLUGGABLE | HOLDS_NUMBERS,
     IF_BUILT(HAVE_ABSEIL, bind_abseil), "libabsl-dev"},
    {"abseil-node", "absl::node_hash_map, whose entries stay put", FAMILY_TABLES,
     PLUGGABLE | HOLDS_NUMBERS, IF_BUILT(HAVE_ABSEIL, bind_abseil_node), "libabsl-dev"},
    {"unordered-map", "std::unordered_map", FAMILY_TABLES, PLUGGABLE | HOLDS_NUMBERS,
     IF_BUILT(HAVE_UNORDERED_MAP, bind_unordered_map), "g++"},
    {"glib", "GLib's GHashTable", FAMILY_TABLES, ANY_HASH | HOLDS_NUMBERS,
     IF_BUILT(HAVE_GLIB, bind_glib), "libglib2.0-dev"},
    {"uthash", "uthash", FAMILY_TABLES, PLUGGABLE | HOLDS_NUMBERS,
     IF_BUILT(HAVE_UTHASH, bind_uthash), "uthash-dev"},
    {"khash", "khash", FAMILY_TABLES, ANY_HASH | HOLDS_NUMBERS, IF_BUILT(HAVE_KHASH, bind_khash),
     "libhts-dev"},

    {"open-table", "double hashing, preallocated at twice the keys", FAMILY_CLASSICS,
     ANY_HASH | ON_ARENA, bind_open_table, NULL},
    {"trie4", "the 4-way hash trie, with pointers", FAMILY_CLASSICS, PLUGGABLE | ON_ARENA,
     bind_trie4, NULL},
    {"trie4-offsets", "the same with 32-bit self-relative offsets", FAMILY_CLASSICS,
     ANY_HASH | ON_ARENA, bind_trie4_offsets, NULL},
    {"trie4-tagged", "the same with hash bits in its pointers", FAMILY_CLASSICS,
     ANY_HASH | ON_ARENA, bind_trie4_tagged, NULL},
    {"hash-tree", "a binary search tree ordered by stored hash", FAMILY_CLASSICS,
     ANY_HASH | ON_ARENA, bind_hash_tree, NULL},
    {"hash-forest", "16 such trees, picked by the low hash bits", FAMILY_CLASSICS,
     ANY_HASH | ON_ARENA, bind_hash_forest, NULL},
    {"treap", "a treap whose priority is a hash of the node's address", FAMILY_CLASSICS, ON_ARENA,
     bind_treap, NULL},
    {"patricia", "a Patricia (crit-bit) tree", FAMILY_CLASSICS, ON_ARENA | HOLDS_KEYS,
     bind_patricia, NULL},
    {"edge-table", "an ordered set: each (prefix, next byte) in one hash table", FAMILY_CLASSICS,
     ON_ARENA | HOLDS_KEYS, bind_edge_table, NULL},
    {"hamt", "a plain bitmap HAMT, with counted references", FAMILY_CLASSICS, ANY_HASH | HOLDS_KEYS,
     bind_hamt, NULL},

    {"persistent", "htrie_persistent", FAMILY_PERSISTENT, OURS, bind_persistent, NULL},

    {"ordered", "htrie_ordered", FAMILY_ORDERED, OURS & ~ANY_HASH, bind_ordered, NULL},
    {"ordered-indexed", "htrie_ordered with HTRIE_HASH_INDEX", FAMILY_ORDERED, OURS | INDEXED,
     bind_ordered, NULL},
    {"ordered-packed", "htrie_ordered with HTRIE_ORDERED_PACKED", FAMILY_ORDERED,
     (OURS & ~ANY_HASH) | PACKED | FIXED_KEYS, bind_ordered, NULL},
    {"judy", "JudySL; JudyL for integers", FAMILY_ORDERED, HOLDS_KEYS,
     IF_BUILT(HAVE_JUDY, bind_judy), "libjudy-dev"},
    {"judy1", "Judy1, for a set of integers", FAMILY_ORDERED, HOLDS_KEYS,
     IF_BUILT(HAVE_JUDY1, bind_judy1), "libjudy-dev"},
    {"hat-trie", "the HAT-trie", FAMILY_ORDERED, HOLDS_KEYS, IF_BUILT(HAVE_HAT_TRIE, bind_hat_trie),
     "libhat-trie-dev"},
    {"btree", "absl::btree_map; btree_set for a set", FAMILY_ORDERED, ANY_ALLOCATOR | HOLDS_NUMBERS,
     IF_BUILT(HAVE_BTREE, bind_btree), "libabsl-dev"},
    {"std-map", "std::map; std::set for a set", FAMILY_ORDERED, ANY_ALLOCATOR | HOLDS_NUMBERS,
     IF_BUILT(HAVE_STD_MAP, bind_std_map), "g++"},
    {"std-sort", "a std::vector put in order by std::sort", FAMILY_ORDERED,
     HOLDS_NUMBERS | BULK_ONLY, IF_BUILT(HAVE_STD_SORT, bind_std_sort), "g++"},

    {"concurrent", "htrie_concurrent", FAMILY_CONCURRENT, OURS, bind_concurrent, NULL},
    {"concurrent-packed", "the same with HTRIE_PACKED", FAMILY_CONCURRENT, OURS | PACKED,
     bind_concurrent, NULL},
    {"htrie-mutex", "htrie behind a mutex", FAMILY_CONCURRENT, OURS, bind_htrie_mutex, NULL},
    {"boost-concurrent", "boost::concurrent_flat_map", FAMILY_CONCURRENT, PLUGGABLE | HOLDS_NUMBERS,
     IF_BUILT(HAVE_BOOST_CONCURRENT, bind_boost_concurrent), "Boost 1.83 or later"},
    {"cuckoo", "libcuckoo", FAMILY_CONCURRENT, PLUGGABLE | HOLDS_NUMBERS,
     IF_BUILT(HAVE_CUCKOO, bind_cuckoo), "libcuckoo-dev"},
    {"tbb", "oneTBB's concurrent_hash_map", FAMILY_CONCURRENT,
     ANY_HASH | HOLDS_NUMBERS | PRIVATE_HEAP, IF_BUILT(HAVE_TBB, bind_tbb), "libtbb-dev"},
    {"urcu", "liburcu's lock-free hash table", FAMILY_CONCURRENT, ANY_HASH | HOLDS_NUMBERS,
     IF_BUILT(HAVE_URCU, bind_urcu), "liburcu-dev"},

    {"image", "htrie_image", FAMILY_SAVED, HOLDS_BYTES, bind_image, NULL},
    {"cdb", "tinycdb", FAMILY_SAVED, HOLDS_BYTES, IF_BUILT(HAVE_CDB, bind_cdb), "libcdb-dev"},
    {"lmdb", "LMDB", FAMILY_SAVED, HOLDS_BYTES, IF_BUILT(HAVE_LMDB, bind_lmdb), "liblmdb-dev"},

    {"htrie-fixed", "htrie with a key_size, for strings of one length", FAMILY_VARIANTS,
     OURS | FIXED_KEYS, bind_htrie, NULL},
    {"htrie-lru", "htrie with HTRIE_INSERTION_ORDER", FAMILY_VARIANTS, OURS | IN_ORDER_OF_USE,
     bind_htrie, NULL},
    {"htrie-reserved", "htrie after htrie_reserve", FAMILY_VARIANTS, OURS | RESERVES, bind_htrie,
     NULL},
    {"packed-reserved", "packed after htrie_reserve", FAMILY_VARIANTS,
     OURS | PACKED | FIXED_KEYS | RESERVES, bind_htrie, NULL},
    {"packed-static", "packed, linked statically", FAMILY_VARIANTS,
     PLUGGABLE | HOLDS_KEYS | PACKED | FIXED_KEYS, IF_BUILT(HAVE_STATIC, bind_static),
     "-Ddefault_library=static"},
    {"glib-copied", "GHashTable with copied strings and g_str_hash", FAMILY_VARIANTS, HOLDS_BYTES,
     IF_BUILT(HAVE_GLIB, bind_glib_copied), "libglib2.0-dev"},
    {"khash-copied", "khash with copied strings and its own hash", FAMILY_VARIANTS, HOLDS_BYTES,
     IF_BUILT(HAVE_KHASH, bind_khash_copied), "libhts-dev"},
    {0},
};

const struct contender *contender_find(const char *name)
{
    for (const struct contender *contender = contenders; contender->name; contender++)
        if (strcmp(contender->name, name) == 0)
            return contender;
    return NULL;
}
