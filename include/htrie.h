/*
 * libhtrie: the hash trie, and the vocabulary that all four containers share.
 * SPDX-License-Identifier: MIT
 *
 * Keys are any bytes, at any alignment, up to HTRIE_MAX_KEY_LEN. `key` may be NULL when `len` is
 * 0. A container copies each key and ends the copy with an uncounted NUL, unless its options ask
 * for fixed-size or borrowed keys.
 *
 * A value is a pointer that the container stores and never follows. With `value_size` it is that
 * many bytes, copied in, and lookups and walks give the address of the copy. A set has no values:
 * it ignores any value passed in, and gives the address of its stored key wherever a map gives a
 * value.
 *
 * Errors are negative, and a call that fails changes nothing. A call that takes a key and returns
 * a status gives HTRIE_EINVAL for a NULL container, a NULL key with a length, or a length other
 * than `key_size`, and HTRIE_ETOOBIG for a key past the limit; a lookup finds nothing. A call that
 * stores a key or a value may give HTRIE_ENOMEM or HTRIE_EFULL. A change from a callback that may
 * not make one gives HTRIE_EBUSY. The library never aborts, exits or prints.
 *
 * Any number of threads may read a container (every call that takes it as const) while no thread
 * changes it. Only htrie_concurrent may be read and changed at once.
 *
 * Callbacks may read the container that called them. Each walk says what its visitor may change;
 * a change from any other callback either works or gives HTRIE_EBUSY. No callback may destroy the
 * container or jump out of the call, and an allocator may not call the container that it serves.
 */
#ifndef HTRIE_H
#define HTRIE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/*
 * On Windows, define HTRIE_STATIC to link with the static library and not the DLL.
 *
 * A shared object that embeds the static library does not export its functions, nor does one that
 * compiles the drop-in source with -fvisibility=hidden. To export them, compile the library's
 * source with HTRIE_EXPORT defined.
 */
#if defined(_WIN32) && !defined(HTRIE_STATIC)
#define HTRIE_API __declspec(dllimport)
#elif defined(__GNUC__) && !defined(_WIN32) && (!defined(HTRIE_EMBEDDED_) || defined(HTRIE_EXPORT))
#define HTRIE_API __attribute__((visibility("default")))
#else
#define HTRIE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Version and limits ---- */

#define HTRIE_VERSION_MAJOR 1
#define HTRIE_VERSION_MINOR 2
#define HTRIE_VERSION_PATCH 0
#define HTRIE_VERSION \
    (HTRIE_VERSION_MAJOR * 10000 + HTRIE_VERSION_MINOR * 100 + HTRIE_VERSION_PATCH)

#define HTRIE_MAX_KEY_LEN 0x40000000u   /* 1 GiB */
#define HTRIE_MAX_VALUE_SIZE 0x1000000u /* 16 MiB */

/**
 * Get the version of the library in use.
 *
 * htrie_version returns a number that compares with HTRIE_VERSION, the version of the header: 1.2.3
 * is 10203. htrie_version_string returns the same version as a static string, such as "1.2.3".
 */
HTRIE_API uint32_t htrie_version(void);
HTRIE_API const char *htrie_version_string(void);

/* ---- Status ---- */

/* <htrie/image.h> has statuses beyond the enumerators, which C++ allows only with a fixed base. */
#if defined(__cplusplus) && __cplusplus >= 201103L
#define HTRIE_INT_BASE_ : int
#else
#define HTRIE_INT_BASE_
#endif

/**
 * What a call did. Zero and above are outcomes; below zero are errors. <htrie/image.h> adds the
 * errors -7 to -10, which only its own functions return.
 */
typedef enum htrie_status HTRIE_INT_BASE_ {
    HTRIE_OK = 0,        /* did what was asked */
    HTRIE_EXISTS = 1,    /* the key was already there */
    HTRIE_NOT_FOUND = 2, /* the key was not there */
    HTRIE_ENOMEM = -1,   /* the allocator said no */
    HTRIE_EFULL = -2,    /* the 32-bit offset space is used up */
    HTRIE_EINVAL = -3,   /* a bad argument or option */
    HTRIE_ETOOBIG = -4,  /* past a documented limit */
    HTRIE_EBUSY = -5,    /* a change that may not be made now, as from some callbacks */
    HTRIE_EIO = -6       /* reading or writing a file or a stream failed */
} htrie_status;

/**
 * Describe a status.
 *
 * Returns a static English phrase, for any number.
 */
HTRIE_API const char *htrie_strerror(htrie_status status);

/* ---- Callbacks ---- */

/**
 * Where a container gets all of its memory, in chunks that start small.
 *
 * `alloc` returns `size` bytes aligned to `align`, or NULL. `align` is a power of two, no larger
 * than malloc guarantees. `free` gets only what `alloc` gave, never NULL, with the size that was
 * asked for. A NULL `free` marks a linear allocator: the container then keeps, and reuses, whatever
 * it has drawn.
 *
 * An allocator that ignores `align` works too, if it aligns to 8. A block that is aligned to less
 * is not used, and goes to `free` if there is one: `create` then gives HTRIE_EINVAL, and a later
 * call HTRIE_ENOMEM.
 */
typedef struct htrie_allocator {
    void *(*alloc)(void *ctx, size_t size, size_t align);
    void (*free)(void *ctx, void *ptr, size_t size);
    void *ctx;
} htrie_allocator;

/**
 * Hashes a key. Equal keys must hash alike under one seed. A weak hash costs time, never
 * correctness. Use the seed if you can: keys that collide are hashed again under another.
 */
typedef uint64_t (*htrie_hash_fn)(const void *key, size_t len, const uint8_t seed[16], void *ctx);

/**
 * Says whether two keys are the same key. A copied key keeps the bytes that it was inserted with,
 * whichever of its equals later sets its value.
 */
typedef bool (*htrie_equal_fn)(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx);

/**
 * Runs once for each value that a container drops, NULL included, by overwrite, remove, clear or
 * destroy. It gets the value as a lookup would give it. During clear and destroy, the container
 * already looks empty.
 */
typedef void (*htrie_release_fn)(void *value, void *ctx);

/**
 * Runs once for each key that a container is given, so that keys may own memory. A key is given
 * when a call that can insert it returns no error. It is released when its entry goes, after the
 * value, or at once if the container has an equal key and keeps that. A borrowed key comes back as
 * the pointer that was given, and any other as the address of its bytes.
 *
 * Passing a stored key itself, by the address that the container gave or borrowed, gives nothing.
 * A container with this callback cannot be cloned or merged into, since two would own each key.
 */
typedef void (*htrie_release_key_fn)(void *key, size_t len, void *ctx);

/** Says whether to remove an entry. It gets the value as a lookup would give it. */
typedef bool (*htrie_test_fn)(const void *key, size_t len, void *value, void *ctx);

/**
 * Visits an entry. A result other than 0 stops the walk, which returns it. Keep to positive
 * results if you must tell them from the walk's own errors.
 */
typedef int (*htrie_walk_fn)(const void *key, size_t len, void *value, void *ctx);

/**
 * Makes a value that one container takes from another its own, by a deep copy or a reference
 * count. `slot` is the address of the new stored value (a `void **` by default), filled with the
 * bytes of the original. Returns false if it ran out of memory. If the call fails later on, the
 * copies so far go to `release`; a container that has none just forgets them.
 */
typedef bool (*htrie_copy_fn)(void *slot, void *ctx);

/**
 * Settles a key that two containers both hold. `key` is the first container's. `slot` is the
 * address of the value to keep (a `void **` by default), and starts as the first container's.
 * `theirs` is the second container's value, as a lookup would give it.
 *
 * Where values are owned, the two callers differ. For htrie_merge the slot is the map's own, as
 * after htrie_upsert: free what you overwrite, and copy what you take from `theirs`. For
 * htrie_persistent_union both originals live on: free nothing, and either leave the slot alone,
 * store `theirs`, or store a value that shares nothing with them.
 */
typedef void (*htrie_conflict_fn)(const void *key, size_t len, void *slot, void *theirs, void *ctx);

/** Writes a value as text for a dump, as snprintf would. The dump escapes it. */
typedef void (*htrie_print_fn)(char *text, size_t size, const void *value, void *ctx);

/* ---- Options ---- */

/** Bits of `htrie_options.flags`. */
enum htrie_flag {
    /* Keep the caller's key pointer, not a copy. The bytes must stay as they are until the entry
     * is gone, or until a set of the same key, which adopts the new pointer. */
    HTRIE_BORROW_KEYS = 1,
    /* A set. It takes neither `value_size` nor `release`. */
    HTRIE_NO_VALUES = 2,
    /* For htrie_ordered alone: also index the keys by hash, for constant-time exact lookups. */
    HTRIE_HASH_INDEX = 4,
    /* For htrie_concurrent alone: never use the membarrier system call. Lookups are slower. */
    HTRIE_FENCED_READS = 8,
    /* For htrie: keep the entries in the trie's leaves, which is faster, and smaller for entries
     * of 8 bytes. It needs a `key_size`, copied keys, and a key and value of at most 64 bytes
     * together. Entries then move: the address of a stored key or value is good only until the next
     * call that inserts, removes, reserves or compacts. htrie_concurrent takes it too, for 8-byte
     * keys with pointer values. */
    HTRIE_PACKED = 16,
    /* For htrie alone, and not with HTRIE_PACKED: walks and iterators go from the oldest entry to
     * the newest. An overwrite keeps its place. */
    HTRIE_INSERTION_ORDER = 32
};

/* A further flag, since 1.2, for htrie_ordered alone: keep the entries in the tree's leaves, which
 * is faster, and for most keys smaller. It needs copied keys with a `key_size` of at most 16, a key
 * and value of at most 64 bytes together, and no HTRIE_HASH_INDEX. Entries then move, as with
 * HTRIE_PACKED. */
#define HTRIE_ORDERED_PACKED 64

/**
 * How to make a container. Zero is every field's default, and the container copies all that it
 * needs, the allocator and the seed included.
 *
 * The struct grows only at its end. Fields past `struct_size` read as zero; flags and non-zero
 * bytes that the library does not know give HTRIE_EINVAL. A `struct_size` of 0 stands for the
 * fields of release 1.0, so set it to use `release_key`.
 *
 * An inline value is aligned for any type of its size, up to the alignment of max_align_t. A
 * copied key of `key_size` bytes is aligned likewise, up to 8.
 */
typedef struct htrie_options {
    uint32_t struct_size;             /* sizeof(htrie_options) */
    uint32_t flags;                   /* from enum htrie_flag, or HTRIE_ORDERED_PACKED */
    const htrie_allocator *allocator; /* NULL: malloc and free */
    htrie_hash_fn hash;               /* NULL: a fast one, built in */
    htrie_equal_fn equal;             /* NULL: equal bytes; otherwise `hash` is required */
    htrie_release_fn release;         /* NULL: values need no clean-up */
    void *ctx;                        /* handed to each of these callbacks */
    const uint8_t *seed;              /* 16 bytes; NULL: secret, and different for every map */
    size_t key_size;                  /* 0: any length; n: exactly n bytes, stored with no NUL */
    size_t value_size;                /* 0: store the pointer; n: store a copy of n bytes */
    htrie_release_key_fn release_key; /* NULL: keys need no clean-up. Since 1.1 */
} htrie_options;

/**
 * Fill in options with the defaults.
 *
 * `size` is `sizeof *options`. In C, HTRIE_OPTIONS does the same inside an expression:
 *
 *     htrie_create(HTRIE_OPTIONS(.value_size = sizeof(long)), &map);
 */
HTRIE_API void htrie_options_init(htrie_options *options, size_t size);

#ifndef __cplusplus
#define HTRIE_OPTIONS(...) (&(htrie_options){.struct_size = sizeof(htrie_options), __VA_ARGS__})
#endif

/**
 * Say why htrie_create would refuse some options.
 *
 * `options` may be NULL, which stands for the defaults. Returns NULL if htrie_create would accept
 * them. Otherwise it returns a static English sentence that starts with the name of the field at
 * fault and a colon.
 */
HTRIE_API const char *htrie_options_check(const htrie_options *options);

/* ---- Entries ---- */

/** An entry as a container stores it. `value` is what a lookup would give. */
typedef struct htrie_entry {
    const void *key;
    size_t len;
    void *value;
} htrie_entry;

/* ---- Ready hashes ---- */

/**
 * Hash a key with a ready-made function.
 *
 * Each is an htrie_hash_fn and ignores `ctx`. XXH3 is the 64-bit form, seeded with the XOR of the
 * seed's two little-endian halves. The SipHashes take the seed as their key. Leaving `hash` NULL is
 * faster than any of them.
 *
 * Each returns the 64-bit hash of the `len` bytes at `key`.
 */
HTRIE_API uint64_t htrie_hash_xxh3(const void *key, size_t len, const uint8_t seed[16], void *ctx);
HTRIE_API uint64_t htrie_hash_siphash13(const void *key, size_t len, const uint8_t seed[16],
                                        void *ctx);
HTRIE_API uint64_t htrie_hash_siphash24(const void *key, size_t len, const uint8_t seed[16],
                                        void *ctx);

/**
 * Hash and compare keys without regard to ASCII case.
 *
 * Use the two together, as `hash` and `equal`. Only A to Z fold, whatever the locale. The hash is
 * built on SipHash-1-3, so it is safe for hostile keys. Both ignore `ctx`.
 *
 * htrie_hash_ascii_nocase returns a 64-bit hash. htrie_equal_ascii_nocase returns true if the keys
 * are the same but for case.
 */
HTRIE_API uint64_t htrie_hash_ascii_nocase(const void *key, size_t len, const uint8_t seed[16],
                                           void *ctx);
HTRIE_API bool htrie_equal_ascii_nocase(const void *a, size_t a_len, const void *b, size_t b_len,
                                        void *ctx);

/* ---- The arena ---- */

/** A linear allocator. Threads may allocate from one arena at once, without locks. */
typedef struct htrie_arena htrie_arena;

/**
 * Make an arena that grows.
 *
 * It draws blocks from `backing`, or from malloc if that is NULL; threads that share the arena may
 * call `backing` at once. Returns HTRIE_OK, HTRIE_ENOMEM or HTRIE_EINVAL; after an error `*out` is
 * NULL.
 */
HTRIE_API htrie_status htrie_arena_create(const htrie_allocator *backing, htrie_arena **out);

/**
 * Make an arena inside a buffer.
 *
 * The buffer may have any alignment and must outlive the arena, which keeps its own state there
 * (at most 128 bytes) and never calls malloc. Containers on a full arena report HTRIE_ENOMEM.
 * Returns HTRIE_OK, HTRIE_ENOMEM if the state does not fit, or HTRIE_EINVAL; after an error
 * `*out` is NULL.
 */
HTRIE_API htrie_status htrie_arena_create_in(void *buffer, size_t size, htrie_arena **out);

/**
 * Get an arena's allocator.
 *
 * Put it in `htrie_options.allocator`, or call its `alloc` yourself.
 *
 * Returns an allocator that lives as long as the arena, and never NULL. For a NULL arena it is one
 * that every container refuses to be made with.
 */
HTRIE_API const htrie_allocator *htrie_arena_allocator(htrie_arena *arena);

/**
 * Count the bytes that an arena has handed out.
 *
 * The count includes alignment, and starts again at each reset. Returns the count, or 0 for NULL.
 */
HTRIE_API size_t htrie_arena_used(const htrie_arena *arena);

/**
 * Take back everything allocated from an arena.
 *
 * htrie_arena_reset keeps blocks for reuse: up to 5/4 of the most bytes that the arena has handed
 * out between two resets, plus 8 KiB. It frees the rest, unless the backing allocator is linear.
 * htrie_arena_destroy frees every block, and the arena.
 *
 * Containers on the arena are gone either way, and need no destroy of their own unless their
 * `release` or `release_key` must run. No other thread may be using the arena. NULL is ignored.
 */
HTRIE_API void htrie_arena_reset(htrie_arena *arena);
HTRIE_API void htrie_arena_destroy(htrie_arena *arena);

/* ---- The hash trie ---- */

/**
 * A hash map or set. No insert or remove takes time in proportion to the size of the map. The
 * address of a stored key or value is good until that entry is removed or the map is compacted;
 * with HTRIE_PACKED, only until the next call that inserts, removes, reserves or compacts.
 */
typedef struct htrie htrie;

/**
 * Make an empty map.
 *
 * `options` may be NULL. Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_EINVAL, or HTRIE_ETOOBIG for a
 * `key_size` or `value_size` past its limit; after an error `*out` is NULL.
 */
HTRIE_API htrie_status htrie_create(const htrie_options *options, htrie **out);

/**
 * Release every key and value, and free a map.
 *
 * Without `release` or `release_key` the entries are not visited. NULL is ignored.
 */
HTRIE_API void htrie_destroy(htrie *map);

/**
 * Remove every entry.
 *
 * Keys and values are released. Memory goes back to the allocator, or is kept for reuse if that is
 * linear. Returns HTRIE_OK, HTRIE_EINVAL or HTRIE_EBUSY.
 */
HTRIE_API htrie_status htrie_clear(htrie *map);

/**
 * Count the entries of a map.
 *
 * Returns their number, in constant time, or 0 for NULL.
 */
HTRIE_API size_t htrie_count(const htrie *map);

/**
 * Insert a key, or replace its value.
 *
 * The old value is released, unless `value` is the very pointer that a lookup gives. `key` and
 * `value` may point into the map.
 *
 * Returns HTRIE_OK, whether or not the key was there, or an error, after which the value is still
 * the caller's. With `value_size`, a NULL `value` is HTRIE_EINVAL.
 */
HTRIE_API htrie_status htrie_set(htrie *map, const void *key, size_t len, const void *value);

/**
 * Insert a key only if it is absent.
 *
 * Returns HTRIE_OK, an error, or HTRIE_EXISTS, which changes nothing and leaves the value the
 * caller's.
 */
HTRIE_API htrie_status htrie_add(htrie *map, const void *key, size_t len, const void *value);

/**
 * Find or insert a key, and get the address of its stored value.
 *
 * A new value is zeroed. Writing through the address releases nothing. A set gives its stored key,
 * which makes it a string interner; do not write to that.
 *
 * The address stays good until the entry is removed or the map is compacted. With HTRIE_PACKED it
 * is good only until the next call that inserts, removes, reserves or compacts.
 *
 * Returns the address, which is a `void **` by default, or NULL after an error. `*status`, if
 * `status` is not NULL, becomes HTRIE_OK for a new key, HTRIE_EXISTS, or the error.
 */
HTRIE_API void *htrie_upsert(htrie *map, const void *key, size_t len, htrie_status *status);

/**
 * Look up a key.
 *
 * With `value_size` the value is the address of the stored bytes, and in a set that of the stored
 * key.
 *
 * htrie_get returns the value, or NULL if the key is absent. htrie_find tells an absent key from a
 * NULL value: it returns whether the key is there and, unless `value` is NULL, sets `*value` to
 * what htrie_get would return.
 */
HTRIE_API void *htrie_get(const htrie *map, const void *key, size_t len);
HTRIE_API bool htrie_find(const htrie *map, const void *key, size_t len, void **value);

/**
 * Remove a key and release its value.
 *
 * The stored key is released too. It never needs memory. Returns HTRIE_OK, HTRIE_NOT_FOUND or an
 * error.
 */
HTRIE_API htrie_status htrie_remove(htrie *map, const void *key, size_t len);

/**
 * Remove a key and hand its value back, unreleased.
 *
 * The stored value is copied to `slot`: a `void **` by default, or room for `value_size` bytes. If
 * `slot` is NULL, the value is dropped and still not released; use htrie_remove to release it. The
 * stored key is released either way. A set stores no value, and leaves `slot` alone.
 *
 * Returns HTRIE_OK, HTRIE_NOT_FOUND, which leaves `slot` alone, or an error.
 */
HTRIE_API htrie_status htrie_take(htrie *map, const void *key, size_t len, void *slot);

/**
 * Insert a key or replace its value, and hand the old value back.
 *
 * The old value is not released. It is copied to `old`: a `void **` by default, or room for
 * `value_size` bytes, which may be where `value` is. If `old` is NULL, the old value is dropped and
 * still not released; use htrie_set to release it.
 *
 * Returns HTRIE_OK for a new key, which leaves `old` alone, HTRIE_EXISTS if it replaced a value, or
 * an error.
 */
HTRIE_API htrie_status htrie_exchange(htrie *map, const void *key, size_t len, const void *value,
                                      void *old);

/**
 * Remove every entry that passes a test.
 *
 * Keys and values are released. `test` may read the map, but not change it. `*removed`, if
 * `removed` is not NULL, is how many went. Returns HTRIE_OK, HTRIE_NOT_FOUND if none did,
 * HTRIE_EINVAL or HTRIE_EBUSY. It never needs memory.
 */
HTRIE_API htrie_status htrie_remove_if(htrie *map, htrie_test_fn test, void *ctx, size_t *removed);

/* ---- Getting the key back ---- */

/**
 * Look up a key, and get the stored key with its value.
 *
 * Returns whether the key is there. `*entry`, if `entry` is not NULL, becomes the entry, or zeros.
 * The stored key differs from `key` if it is borrowed, or under a custom `equal`.
 */
HTRIE_API bool htrie_find_entry(const htrie *map, const void *key, size_t len, htrie_entry *entry);

/**
 * Get the key of a stored value, or remove its entry.
 *
 * `slot` is the address that htrie_upsert gives for an entry that is still in the map. With
 * `value_size`, and in a set, lookups and walks give that address too. A set of borrowed keys has
 * no slots, since it gives the caller's own pointers.
 *
 * htrie_key_of gives the key of that entry. htrie_remove_slot removes the entry, and releases its
 * key and value.
 *
 * htrie_key_of returns the stored key and sets `*len`, if `len` is not NULL. htrie_remove_slot
 * returns HTRIE_OK, HTRIE_EBUSY, or HTRIE_NOT_FOUND if the slot belongs to another map that was
 * made with the same options. For a NULL `map` or `slot`, or a set of borrowed keys, the first
 * gives NULL and 0, and the second HTRIE_EINVAL.
 */
HTRIE_API const void *htrie_key_of(const htrie *map, const void *slot, size_t *len);
HTRIE_API htrie_status htrie_remove_slot(htrie *map, const void *slot);

/**
 * Remove some entry, and hand back its key and value.
 *
 * With HTRIE_INSERTION_ORDER it is the oldest entry, and otherwise it may be any.
 *
 * The value is copied to `slot`: a `void **` by default, or room for `value_size` bytes. With
 * HTRIE_BORROW_KEYS, `key` is a `const void **`, and gets the borrowed pointer. Otherwise it is
 * room for the key: `key_size` bytes, or else `*len` bytes, which must hold a NUL too. `*len`
 * becomes the key's length, without the NUL; `len` may be NULL unless it says how much room there
 * is.
 *
 * What is handed back is the caller's, and is not released. If `key` is NULL the key is released,
 * and if `slot` is NULL the value is. In this it differs from htrie_take, which never releases a
 * value.
 *
 * Returns HTRIE_OK, HTRIE_NOT_FOUND for an empty map, HTRIE_EINVAL, HTRIE_EBUSY, or HTRIE_ETOOBIG
 * if the key does not fit. After HTRIE_ETOOBIG nothing is removed and `*len` is the key's length:
 * call again with room for `*len + 1` bytes, and with `*len` set to that size.
 */
HTRIE_API htrie_status htrie_pop(htrie *map, void *key, size_t *len, void *slot);

/**
 * Remove a key, and hand back the stored key and its value.
 *
 * `stored`, `stored_len` and `slot` are the `key`, `len` and `slot` of htrie_pop, with the same
 * rules. So with HTRIE_BORROW_KEYS, `stored` is a `const void **`, and gets the borrowed pointer.
 * What is handed back is the caller's. If `stored` is NULL the key is released, and if `slot` is
 * NULL the value is. Since 1.2.
 *
 * Returns HTRIE_OK, HTRIE_NOT_FOUND, which writes nothing, or an error. After HTRIE_ETOOBIG for a
 * stored key that does not fit, nothing is removed and `*stored_len` is its length. It never needs
 * memory.
 */
HTRIE_API htrie_status htrie_extract(htrie *map, const void *key, size_t len, void *stored,
                                     size_t *stored_len, void *slot);

/**
 * Point a borrowed key at other, equal bytes.
 *
 * It lets you call htrie_upsert with a temporary key, and allocate a lasting one only if the key
 * was new. `slot` is the address that htrie_upsert gives for an entry of this map. `key` has the
 * length of the stored key, whose bytes must still be there, since the two are compared.
 *
 * The old key is the caller's again, and is not released. The new one is given to the map. But
 * htrie_upsert releases a temporary key that it finds already there, so in a map with
 * `release_key`, look it up first. Since 1.2.
 *
 * Returns HTRIE_OK, HTRIE_EBUSY, or HTRIE_EINVAL: for a NULL `map` or `slot`, a map that copies its
 * keys, a set, or a key that is not equal to the stored one.
 */
HTRIE_API htrie_status htrie_rekey_slot(htrie *map, void *slot, const void *key);

/**
 * Pick an entry at random.
 *
 * Every entry is as likely as any other. `*state` is a random generator's state, which the call
 * advances: start it at any number. The generator is fast, and not fit for secrets.
 *
 * It takes constant time on average. In a map that is far emptier than reserved, or whose hash is
 * weak, it may count through the leaves instead.
 *
 * Returns true, with the entry in `*entry`; or false, with zeros there, if the map is empty or
 * `state` is NULL.
 */
HTRIE_API bool htrie_random(const htrie *map, uint64_t *state, htrie_entry *entry);

/* ---- Batches ---- */

/**
 * Look up many keys, overlapping their cache misses.
 *
 * It looks up `n` keys, and sets `values[i]` to what htrie_get would return for `keys[i]`: the
 * value, or NULL. `values` may be NULL, and so may `lens` if the map has a `key_size`. Batches of
 * 32 or more work best.
 *
 * Returns how many of the keys it found.
 */
HTRIE_API size_t htrie_get_many(const htrie *map, size_t n, const void *const keys[],
                                const size_t lens[], void *values[]);

/**
 * Find or insert many keys, overlapping their cache misses.
 *
 * Sets `slots[i]` as htrie_upsert would, in order; a key may repeat. `slots` may be NULL, and so
 * may `lens` if the map has a `key_size`. Every slot is good when the call returns, in a packed map
 * too.
 *
 * Returns HTRIE_OK, or the error of the first key that failed. Each key is a change of its own:
 * those before the failure stay. `*done`, if `done` is not NULL, is how many succeeded.
 */
HTRIE_API htrie_status htrie_upsert_many(htrie *map, size_t n, const void *const keys[],
                                         const size_t lens[], void *slots[], size_t *done);

/**
 * Look up an array of integers, overlapping their cache misses.
 *
 * Each is htrie_get_many for `n` keys that are the integers' bytes in native order. It sets
 * `values[i]` to what htrie_get_u64 or htrie_get_u32 would return for `keys[i]`. `values` may be
 * NULL. Since 1.2.
 *
 * They return how many of the keys they found.
 */
HTRIE_API size_t htrie_get_many_u64(const htrie *map, size_t n, const uint64_t keys[],
                                    void *values[]);
HTRIE_API size_t htrie_get_many_u32(const htrie *map, size_t n, const uint32_t keys[],
                                    void *values[]);

/**
 * Find or insert an array of integers, overlapping their cache misses.
 *
 * Each is htrie_upsert_many for `n` keys that are the integers' bytes in native order. It sets
 * `slots[i]` as htrie_upsert_u64 or htrie_upsert_u32 would, in order; a key may repeat. `slots` may
 * be NULL. Every slot is good when the call returns, in a packed map too. Since 1.2.
 *
 * They return HTRIE_OK, or the error of the first key that failed. The keys before it stay, and the
 * slots from there on are NULL. `*done`, if `done` is not NULL, is how many succeeded. A map that
 * has HTRIE_BORROW_KEYS, or a `key_size` other than the integer's, gives HTRIE_EINVAL.
 */
HTRIE_API htrie_status htrie_upsert_many_u64(htrie *map, size_t n, const uint64_t keys[],
                                             void *slots[], size_t *done);
HTRIE_API htrie_status htrie_upsert_many_u32(htrie *map, size_t n, const uint32_t keys[],
                                             void *slots[], size_t *done);

/* ---- Whole maps ---- */

/**
 * Copy a map into fresh, compact memory.
 *
 * The clone has the map's options, seed and allocator, so cloning counts as a use of that
 * allocator. `copy`, if not NULL, runs on each value with `ctx`. A map with `release` requires it,
 * since both maps will release their values; one with `release_key` cannot be cloned. Returns
 * HTRIE_OK, HTRIE_ENOMEM (also if `copy` fails), HTRIE_EFULL or HTRIE_EINVAL; after an error `*out`
 * is NULL.
 */
HTRIE_API htrie_status htrie_clone(const htrie *map, htrie_copy_fn copy, void *ctx, htrie **out);

/**
 * Add the entries of another map.
 *
 * For a key that only `other` holds, the value is copied, then passed to `copy` if that is not
 * NULL; a `map` with `release` requires it. For a key that both hold, `conflict` updates the map's
 * value in place, and answers for whatever it overwrites; if it is NULL, the map's value stays. A
 * map that borrows keys borrows them from `other`, which therefore may not be packed.
 *
 * It is all or nothing: `conflict` first runs when nothing can fail any more. Returns HTRIE_OK, an
 * error from adding a key (HTRIE_ENOMEM if `copy` fails), HTRIE_EBUSY from a callback that may not
 * change `map`, or HTRIE_EINVAL if the two are one map, store different kinds of value, or `map`
 * has `release_key`, lacks a `copy` that it requires, or would borrow packed keys.
 */
HTRIE_API htrie_status htrie_merge(htrie *map, const htrie *other, htrie_conflict_fn conflict,
                                   htrie_copy_fn copy, void *ctx);

/**
 * Keep only the keys that another map has, or lacks.
 *
 * htrie_intersect removes from `map` every key that is not in `other`, and htrie_subtract every key
 * that is. The keys and values that go are released. The values of `other` play no part, so it may
 * be a set. They return HTRIE_OK, HTRIE_EINVAL or HTRIE_EBUSY, and never need memory.
 */
HTRIE_API htrie_status htrie_intersect(htrie *map, const htrie *other);
HTRIE_API htrie_status htrie_subtract(htrie *map, const htrie *other);

/**
 * Say whether two maps hold the same keys and values.
 *
 * Pointers are compared as pointers, and inline values byte by byte. The order of insertion plays
 * no part. The two must agree on which keys are equal.
 *
 * Returns true if they hold the same. It returns false if they differ, if either is NULL, or if
 * they store different kinds of value.
 */
HTRIE_API bool htrie_equal(const htrie *a, const htrie *b);

/* ---- Growing and shrinking ---- */

/**
 * Prepare a map for a known number of entries.
 *
 * `entries` is the count that the map will reach, not how many more. Inserts up to there then do
 * almost no splitting. It is never needed, and it promises no memory: an insert may still allocate
 * and fail, and removals may give the room back. The call takes time in proportion to `entries`.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_ETOOBIG for more entries than any map can index,
 * HTRIE_EINVAL or HTRIE_EBUSY.
 */
HTRIE_API htrie_status htrie_reserve(htrie *map, size_t entries);

/**
 * Move the entries of a map close together, and free the rest of its memory.
 *
 * A map gives back by itself whatever holds no entry. After many scattered removals, though, a few
 * entries may keep much memory, and this call frees that. It moves every entry, so all addresses of
 * stored keys and values go stale; borrowed keys and pointer values stay as they are. No key or
 * value is released. A walk that is under way misses nothing, but may visit entries again.
 *
 * It takes time in proportion to the entries, and needs room for a second copy of them meanwhile. A
 * linear allocator gets nothing back, but the map reuses what was freed.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_EINVAL or HTRIE_EBUSY. After an error nothing has moved.
 */
HTRIE_API htrie_status htrie_compact(htrie *map);

/* ---- Walking ---- */

/**
 * Visit every entry of a map.
 *
 * The order is from oldest to newest with HTRIE_INSERTION_ORDER, and otherwise may be any.
 *
 * The visitor may remove the entry that it is on, and replace any value. Other changes are safe
 * too, and no entry that stays is missed, but some may then be visited again. An entry that is
 * moved to either end counts as removed and inserted, so it may not be visited: see
 * htrie_walk_reverse.
 *
 * Returns 0, or the first other result of `visit`; a NULL `map` or `visit` gives HTRIE_EINVAL.
 */
HTRIE_API int htrie_walk(const htrie *map, htrie_walk_fn visit, void *ctx);

/** A place in a map. It owns nothing, so it may be copied or abandoned. */
typedef struct htrie_iter {
    const void *key; /* the current entry */
    size_t len;
    void *value;
    uint64_t opaque[12];
} htrie_iter;

/**
 * Loop over the entries of a map.
 *
 * The order is from oldest to newest with HTRIE_INSERTION_ORDER, and otherwise may be any. The loop
 * may remove the entry that it is on, and replace any value. After other changes it misses no entry
 * that stays, but may visit some again. An entry that is moved to either end counts as removed and
 * inserted, so it may not be visited: see htrie_iterate_reverse.
 *
 *     for (htrie_iter it = htrie_iterate(map); htrie_iter_next(&it);)
 *         if (it.value == NULL)
 *             htrie_remove(map, it.key, it.len);
 *
 * htrie_iterate returns an iterator that stands before the first entry. htrie_iter_next moves it
 * on, and returns true with the entry in `key`, `len` and `value`, or false at the end.
 */
HTRIE_API htrie_iter htrie_iterate(const htrie *map);
HTRIE_API bool htrie_iter_next(htrie_iter *iter);

/**
 * Loop over a map from one key on.
 *
 * The first entry is this key's. The rest are those that a loop by htrie_iterate would give after
 * it, and the rules for changing the map are the same. It takes as long as a lookup or two. Since
 * 1.2.
 *
 * Returns an iterator for htrie_iter_next, which gives no entries if the key is absent.
 */
HTRIE_API htrie_iter htrie_iterate_from(const htrie *map, const void *key, size_t len);

/**
 * Go through a map with a cursor of one word.
 *
 * `slot` is NULL, or the address that htrie_upsert gives for an entry that is still in this map.
 * The order is that of htrie_iterate. htrie_key_of gives a slot's key.
 *
 *     for (void **slot = NULL; (slot = htrie_next_slot(map, slot)) != NULL;)
 *         puts(htrie_key_of(map, slot, NULL));
 *
 * With HTRIE_INSERTION_ORDER a step takes constant time, and you may change the map in any way that
 * keeps `slot` good. To remove an entry, get the next slot first. Without the flag a step takes
 * about as long as two lookups, and an insert, a reserve or a compaction may change the order, so
 * that entries are missed or repeated. In a packed map, any insert or removal makes `slot` stale.
 * Since 1.2.
 *
 * Returns the slot after this one, or the first for NULL. It returns NULL at the end, for a NULL
 * `map`, and for a set of borrowed keys, which has no slots.
 */
HTRIE_API void *htrie_next_slot(const htrie *map, const void *slot);

/**
 * Visit a map a few entries at a time, across any changes in between.
 *
 * Start with `*cursor` at 0, and call again until it is 0 once more. Each call visits a batch of up
 * to 1800 entries, perhaps none, as htrie_walk would, but with no regard to insertion order; only
 * keys that collide under every hash make a larger batch. A key that is present from the first call
 * to the last is visited exactly once, or perhaps again if the visitor itself makes changes that a
 * walk would repeat entries for.
 *
 * Returns 0, or the first other result of `visit`, in which case `*cursor` has not moved and the
 * batch will be visited again. A NULL argument gives HTRIE_EINVAL.
 */
HTRIE_API int htrie_scan(const htrie *map, uint64_t *cursor, htrie_walk_fn visit, void *ctx);

/* ---- Insertion order ---- */

/**
 * Get the entry at either end of a map.
 *
 * htrie_first gives the entry where a walk starts, and htrie_last the one where a reverse walk
 * does. With HTRIE_INSERTION_ORDER these are the oldest and the newest, in constant time. `entry`
 * may be NULL.
 *
 * They return true, with the entry in `*entry`; or false, with zeros there, if the map is empty.
 */
HTRIE_API bool htrie_first(const htrie *map, htrie_entry *entry);
HTRIE_API bool htrie_last(const htrie *map, htrie_entry *entry);

/**
 * Make an entry the newest or the oldest of a map.
 *
 * They take constant time, and the entry keeps its address. A loop that is under way takes it for a
 * new entry: see htrie_iterate_reverse. They return HTRIE_OK, HTRIE_NOT_FOUND, or an error:
 * HTRIE_EINVAL in a map without HTRIE_INSERTION_ORDER.
 */
HTRIE_API htrie_status htrie_move_to_end(htrie *map, const void *key, size_t len);
HTRIE_API htrie_status htrie_move_to_front(htrie *map, const void *key, size_t len);

/**
 * Make an entry the newest of a map, given its slot.
 *
 * `slot` must be of this map: what htrie_upsert returned, or the address of an inline value. It
 * saves a cache the second lookup that htrie_move_to_end would make. As with that, a loop that is
 * under way takes it for a new entry.
 *
 * Returns HTRIE_OK, HTRIE_EBUSY, or HTRIE_EINVAL for a NULL `map` or `slot`, a map without
 * HTRIE_INSERTION_ORDER, or a set of borrowed keys.
 */
HTRIE_API htrie_status htrie_move_slot_to_end(htrie *map, const void *slot);

/**
 * Go through a map from the newest entry to the oldest.
 *
 * htrie_walk_reverse calls `visit` for each entry, and htrie_iterate_reverse starts a loop that
 * htrie_iter_next moves on. Without HTRIE_INSERTION_ORDER there is no direction, and they are the
 * same as htrie_walk and htrie_iterate.
 *
 * The visitor or the loop may change the map. With HTRIE_INSERTION_ORDER, a loop in either
 * direction does not visit entries that were inserted or moved after it began, and visits each of
 * the others once, in order. That holds as long as it keeps its place. A loop that loses its place
 * misses no entry that stays, but goes on in no particular order, and may visit any entry again.
 *
 * It keeps its place while up to four entries are removed or moved between two steps. In a loop
 * that inserts and moves nothing, any number may be removed, as long as the entry that it is on, or
 * either neighbour, stays. Other changes, and htrie_compact, may make it lose its place.
 *
 * htrie_walk_reverse returns 0, or the first other result of `visit`; a NULL `map` or `visit` gives
 * HTRIE_EINVAL. htrie_iterate_reverse returns an iterator that stands before the newest entry.
 */
HTRIE_API int htrie_walk_reverse(const htrie *map, htrie_walk_fn visit, void *ctx);
HTRIE_API htrie_iter htrie_iterate_reverse(const htrie *map);

/* ---- Text and integer keys ---- */

/**
 * Use a NUL-terminated string as the key.
 *
 * Each is the function of the same name without `_str`, given `strlen(key)`. A NULL key is
 * HTRIE_EINVAL, or not found.
 *
 * htrie_set_str inserts the key or replaces its value, and htrie_add_str inserts it only if it is
 * absent. htrie_upsert_str finds the key, or inserts it with a zeroed value. htrie_get_str and
 * htrie_find_str look it up. htrie_remove_str removes it and releases its value; htrie_take_str
 * copies the value to `slot` instead, and never releases it.
 *
 * htrie_set_str returns HTRIE_OK or an error. htrie_add_str may also return HTRIE_EXISTS, and
 * htrie_remove_str and htrie_take_str may also return HTRIE_NOT_FOUND. htrie_upsert_str returns the
 * address of the stored value, or NULL after an error, and sets `*status` to what htrie_add_str
 * would return. htrie_get_str returns the value, or NULL if the key is absent. htrie_find_str
 * returns whether the key is there, and sets `*value`. `status`, `slot` and the `value` of
 * htrie_find_str may be NULL.
 */
HTRIE_API htrie_status htrie_set_str(htrie *map, const char *key, const void *value);
HTRIE_API htrie_status htrie_add_str(htrie *map, const char *key, const void *value);
HTRIE_API void *htrie_upsert_str(htrie *map, const char *key, htrie_status *status);
HTRIE_API void *htrie_get_str(const htrie *map, const char *key);
HTRIE_API bool htrie_find_str(const htrie *map, const char *key, void **value);
HTRIE_API htrie_status htrie_remove_str(htrie *map, const char *key);
HTRIE_API htrie_status htrie_take_str(htrie *map, const char *key, void *slot);

/**
 * Use a 64-bit integer as the key.
 *
 * Each is the function of the same name without `_u64`, given the integer's 8 bytes in native
 * order. They are fastest with a `key_size` of 8 and HTRIE_PACKED. There is nothing to borrow, so
 * with HTRIE_BORROW_KEYS those that insert give HTRIE_EINVAL.
 *
 * htrie_set_u64 inserts the key or replaces its value, and htrie_add_u64 inserts it only if it is
 * absent. htrie_upsert_u64 finds the key, or inserts it with a zeroed value. htrie_get_u64 and
 * htrie_find_u64 look it up. htrie_remove_u64 removes it and releases its value; htrie_take_u64
 * copies the value to `slot` instead, and never releases it.
 *
 * htrie_set_u64 returns HTRIE_OK or an error. htrie_add_u64 may also return HTRIE_EXISTS, and
 * htrie_remove_u64 and htrie_take_u64 may also return HTRIE_NOT_FOUND. htrie_upsert_u64 returns the
 * address of the stored value, or NULL after an error, and sets `*status` to what htrie_add_u64
 * would return. htrie_get_u64 returns the value, or NULL if the key is absent. htrie_find_u64
 * returns whether the key is there, and sets `*value`. `status`, `slot` and the `value` of
 * htrie_find_u64 may be NULL.
 */
HTRIE_API htrie_status htrie_set_u64(htrie *map, uint64_t key, const void *value);
HTRIE_API htrie_status htrie_add_u64(htrie *map, uint64_t key, const void *value);
HTRIE_API void *htrie_upsert_u64(htrie *map, uint64_t key, htrie_status *status);
HTRIE_API void *htrie_get_u64(const htrie *map, uint64_t key);
HTRIE_API bool htrie_find_u64(const htrie *map, uint64_t key, void **value);
HTRIE_API htrie_status htrie_remove_u64(htrie *map, uint64_t key);
HTRIE_API htrie_status htrie_take_u64(htrie *map, uint64_t key, void *slot);

/**
 * Use a 32-bit integer as the key.
 *
 * Each is the function of the same name without `_u32`, given the integer's 4 bytes in native
 * order. They are fastest with a `key_size` of 4 and HTRIE_PACKED. There is nothing to borrow, so
 * with HTRIE_BORROW_KEYS those that insert give HTRIE_EINVAL.
 *
 * htrie_set_u32 inserts the key or replaces its value, and htrie_add_u32 inserts it only if it is
 * absent. htrie_upsert_u32 finds the key, or inserts it with a zeroed value. htrie_get_u32 and
 * htrie_find_u32 look it up. htrie_remove_u32 removes it and releases its value; htrie_take_u32
 * copies the value to `slot` instead, and never releases it.
 *
 * htrie_set_u32 returns HTRIE_OK or an error. htrie_add_u32 may also return HTRIE_EXISTS, and
 * htrie_remove_u32 and htrie_take_u32 may also return HTRIE_NOT_FOUND. htrie_upsert_u32 returns the
 * address of the stored value, or NULL after an error, and sets `*status` to what htrie_add_u32
 * would return. htrie_get_u32 returns the value, or NULL if the key is absent. htrie_find_u32
 * returns whether the key is there, and sets `*value`. `status`, `slot` and the `value` of
 * htrie_find_u32 may be NULL.
 */
HTRIE_API htrie_status htrie_set_u32(htrie *map, uint32_t key, const void *value);
HTRIE_API htrie_status htrie_add_u32(htrie *map, uint32_t key, const void *value);
HTRIE_API void *htrie_upsert_u32(htrie *map, uint32_t key, htrie_status *status);
HTRIE_API void *htrie_get_u32(const htrie *map, uint32_t key);
HTRIE_API bool htrie_find_u32(const htrie *map, uint32_t key, void **value);
HTRIE_API htrie_status htrie_remove_u32(htrie *map, uint32_t key);
HTRIE_API htrie_status htrie_take_u32(htrie *map, uint32_t key, void *slot);

/* ---- Looking inside ---- */

/**
 * The size and shape of a container. It grows only at its end: set `struct_size` first (0 stands
 * for the fields of release 1.0). Nothing past it is written, and fields that the library does
 * not know become zero.
 */
typedef struct htrie_statistics {
    uint32_t struct_size; /* sizeof(htrie_statistics) */
    uint32_t depth;       /* nodes on the longest path from the root to an entry */
    uint64_t entries;
    uint64_t bytes_held; /* drawn from the allocator and not given back */
    uint64_t bytes_used; /* the part of that in the handle, the nodes and the entries */
    uint64_t nodes;
    double fill; /* the share of slots in use, 0 to 1, in the nodes that can hold entries */
} htrie_statistics;

/**
 * Measure a map.
 *
 * It visits every entry. Returns HTRIE_OK or HTRIE_EINVAL.
 */
HTRIE_API htrie_status htrie_stats(const htrie *map, htrie_statistics *stats);

/** The forms that a dump can take. */
typedef enum htrie_dump_format {
    HTRIE_DUMP_TEXT = 0, /* an indented tree */
    HTRIE_DUMP_DOT = 1   /* a Graphviz graph */
} htrie_dump_format;

/**
 * Write out the structure of a map.
 *
 * The output is printable ASCII whatever the keys hold, and is for people: its layout may change.
 * Values appear if `print` is not NULL, cut to 255 bytes. Returns HTRIE_OK, HTRIE_EINVAL, or
 * HTRIE_EIO if `out` is in error after writing and flushing.
 */
HTRIE_API htrie_status htrie_dump(const htrie *map, FILE *out, htrie_dump_format format,
                                  htrie_print_fn print, void *ctx);

#ifdef __cplusplus
}
#endif

#endif
