/*
 * libhtrie: a saved map, which opens with no load time.
 * SPDX-License-Identifier: MIT
 *
 * An image is an immutable map from bytes to bytes in one file. A builder writes it. Any number of
 * threads and processes then read it where it lies, by hash or in key order. The format is the
 * same on every platform, and every later release will open it.
 *
 * Keys are any bytes up to HTRIE_MAX_KEY_LEN, and values are any bytes. The order is that of
 * memcmp, and a key sorts before any longer key that starts with it. A pointer may be NULL when
 * its length is 0. The keys and values that an image gives point into it: they are read-only, they
 * do not end in a NUL, and they are good until it is closed. Values are aligned only if the builder
 * had a `value_align`, and keys never are. On Windows, paths are UTF-8.
 *
 * No contents of a file can crash or hang a reader. Opening checks the header and the length, but
 * not the entries. So a lookup in a damaged image may miss a key or give wrong bytes, though never
 * bytes from outside the image. Call htrie_image_verify on a file that may be damaged.
 *
 * The system raises SIGBUS in a program that reads a mapped file which has been cut short since it
 * was opened, or which the disk cannot read. The library installs no handler. Replace an image by
 * saving or renaming over it, never by writing into it, or else open it with HTRIE_IMAGE_COPY.
 *
 * Errors are negative, and a call that fails changes nothing. After HTRIE_EIO, `errno` tells the
 * cause. Four more statuses say what is wrong with a file. HTRIE_EFOREIGN means that it is not an
 * image. HTRIE_EVERSION means that it needs a later release of the library. HTRIE_ETRUNCATED means
 * that it has been cut short. HTRIE_ECORRUPT means that it has been altered. htrie_strerror
 * describes them. They are macros and not enumerators of htrie_status, so that an existing switch
 * over that type stays complete; to use them as case labels, switch on the status as an int.
 */
#ifndef HTRIE_IMAGE_H
#define HTRIE_IMAGE_H

#include <htrie.h>
#include <htrie/ordered.h> /* for htrie_seek_mode */

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __cplusplus
#define HTRIE_IMAGE_STATUS_(number) static_cast<htrie_status>(number)
#else
#define HTRIE_IMAGE_STATUS_(number) ((htrie_status)(number))
#endif

#define HTRIE_EFOREIGN HTRIE_IMAGE_STATUS_(-7)
#define HTRIE_EVERSION HTRIE_IMAGE_STATUS_(-8)
#define HTRIE_ETRUNCATED HTRIE_IMAGE_STATUS_(-9)
#define HTRIE_ECORRUPT HTRIE_IMAGE_STATUS_(-10)

#define HTRIE_IMAGE_MAX_ALIGN 4096u

/* ---- Options ---- */

/** Bits of `htrie_image_options.flags`. They concern opening, and a builder ignores them. */
enum htrie_image_flag {
    /* Read the whole image into memory from the allocator. Nothing that happens to the file, or
     * to the caller's bytes, can then affect the reader. */
    HTRIE_IMAGE_COPY = 1,
    /* Open the image only if htrie_image_verify accepts it. */
    HTRIE_IMAGE_VERIFY = 2
};

/**
 * How to build or open an image. Zero is every field's default, and the library copies all that it
 * needs. Opening uses `flags` and `allocator` alone, and only `value_align` changes the bytes that
 * a builder writes.
 *
 * The struct grows only at its end. Fields past `struct_size` read as zero; flags and non-zero
 * bytes that the library does not know give HTRIE_EINVAL. A `struct_size` of 0 stands for the
 * fields of release 1.1. In C, HTRIE_IMAGE_OPTIONS makes the struct inside an expression.
 */
typedef struct htrie_image_options {
    uint32_t struct_size;             /* sizeof(htrie_image_options) */
    uint32_t flags;                   /* from enum htrie_image_flag */
    const htrie_allocator *allocator; /* NULL: malloc and free */
    /* Start every value at a multiple of this many bytes, so that structs can be used where they
     * lie. It is a power of two up to HTRIE_IMAGE_MAX_ALIGN, or 0 for no alignment. */
    size_t value_align;
    /* The most memory in which a builder sorts entries before it spills them to a temporary file.
     * 0 stands for 32 MiB, and anything else under 64 KiB for 64 KiB. It is taken as it is needed.
     * Entries of more than 1 KiB may go to the file however large this is. */
    size_t buffer_size;
    /* The folder for that file. NULL stands for $TMPDIR, or else /var/tmp, or else /tmp. */
    const char *temp_dir;
} htrie_image_options;

#ifndef __cplusplus
#define HTRIE_IMAGE_OPTIONS(...) \
    (&(htrie_image_options){.struct_size = sizeof(htrie_image_options), __VA_ARGS__})
#endif

/* ---- Building ---- */

/**
 * The entries of an image that is yet to be written. It serves one thread at a time.
 *
 * With the default `buffer_size`, it takes at most 64 MiB and 32 bytes for each entry added from
 * its allocator, however large the keys and values are. The rest goes to a temporary file, which
 * has no name and vanishes with the builder or the process.
 */
typedef struct htrie_image_builder htrie_image_builder;

/**
 * Make an empty image builder.
 *
 * `options` may be NULL. Returns HTRIE_OK, HTRIE_ENOMEM or HTRIE_EINVAL; after an error `*out` is
 * NULL.
 */
HTRIE_API htrie_status htrie_image_builder_create(const htrie_image_options *options,
                                                  htrie_image_builder **out);

/**
 * Free an image builder and its temporary file.
 *
 * It saves nothing, and leaves `errno` alone. NULL is ignored.
 */
HTRIE_API void htrie_image_builder_destroy(htrie_image_builder *builder);

/**
 * Add an entry to an image builder.
 *
 * The key and the value are copied. Entries may come in any order, and of those with the same key
 * the last one wins. Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_EINVAL, HTRIE_ETOOBIG for a key past
 * HTRIE_MAX_KEY_LEN or a value of 256 TiB, or HTRIE_EIO if the temporary file cannot be made or
 * written. After an error the builder holds what it held before, and can still be used.
 */
HTRIE_API htrie_status htrie_image_builder_add(htrie_image_builder *builder, const void *key,
                                               size_t len, const void *value, size_t value_len);

/**
 * Save a builder's entries as an image file, atomically.
 *
 * It writes a temporary file in the folder of `path`, syncs it, renames it to `path` and syncs the
 * folder. Whenever the process or the machine stops, `path` holds the whole of either the old file
 * or the new one. Readers that have the old image open carry on with it. The new file takes over
 * the permissions of the old, and its owner if the process may do that. A symbolic link to a file
 * is followed; another hard link keeps the old file. A `path` that names a folder, a device, a pipe
 * or a link to nothing is refused. The process must be able to read and write the folder.
 *
 * The bytes depend only on the entries that won and on `value_align`. The builder keeps its
 * entries, so it may be added to and saved again.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_EINVAL, HTRIE_ETOOBIG for an image of 256 TiB, or
 * HTRIE_EIO with the cause in `errno`. An error leaves the old file in place, with one exception:
 * if only the sync of the folder fails, the new file is in place but may not survive a power cut.
 */
HTRIE_API htrie_status htrie_image_builder_save(htrie_image_builder *builder, const char *path);

/**
 * Write a builder's entries to a stream, as an image.
 *
 * It writes the bytes that htrie_image_builder_save would, from the stream's position on, and
 * flushes them. It never seeks, so `out` may be a pipe. The stream must be in binary mode.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_EINVAL, HTRIE_ETOOBIG for an image of 256 TiB, or HTRIE_EIO
 * with the cause in `errno`. After HTRIE_EIO the stream may hold a part of the image. The builder
 * keeps its entries.
 */
HTRIE_API htrie_status htrie_image_builder_write(htrie_image_builder *builder, FILE *out);

/**
 * Save a container as an image file, atomically.
 *
 * The container must have a `value_size`, or be a set, whose values are saved as empty. One that
 * stores pointers gives HTRIE_EINVAL. Keys and values are saved as their bytes, padding and byte
 * order included. The image compares keys as bytes, whatever the container's `equal`. Beside
 * writers, a concurrent map is saved as htrie_concurrent_walk sees it.
 *
 * `options` may be NULL. The file is replaced as by htrie_image_builder_save. They return
 * HTRIE_OK, HTRIE_ENOMEM, HTRIE_EINVAL, HTRIE_ETOOBIG, or HTRIE_EIO with the cause in `errno`.
 */
struct htrie_persistent;
struct htrie_concurrent;
HTRIE_API htrie_status htrie_image_save_map(const htrie *map, const char *path,
                                            const htrie_image_options *options);
HTRIE_API htrie_status htrie_image_save_ordered(const htrie_ordered *map, const char *path,
                                                const htrie_image_options *options);
HTRIE_API htrie_status htrie_image_save_persistent(const struct htrie_persistent *map,
                                                   const char *path,
                                                   const htrie_image_options *options);
HTRIE_API htrie_status htrie_image_save_concurrent(const struct htrie_concurrent *map,
                                                   const char *path,
                                                   const htrie_image_options *options);

/* ---- Opening ---- */

/** An open image. Any number of threads may use it at once, until one closes it. */
typedef struct htrie_image htrie_image;

/**
 * Open an image file.
 *
 * It maps the file and checks the header and the length, in constant time. No file descriptor
 * stays open. htrie_image_open_with also takes options, which may be NULL. With HTRIE_IMAGE_COPY or
 * HTRIE_IMAGE_VERIFY in their `flags`, it reads the whole file. It also makes a copy where files
 * cannot be mapped. If another process holds a lease on the file, it waits for that to end.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_EINVAL, HTRIE_ETOOBIG for 2 GiB or more in a 32-bit
 * program, or HTRIE_EIO with the cause in `errno`, also for anything but a regular file and when
 * there is no room to map it. A file that is not an image gives HTRIE_EFOREIGN, one that needs a
 * later release HTRIE_EVERSION, one that is empty or cut short HTRIE_ETRUNCATED, and one that is
 * too long or has an altered header HTRIE_ECORRUPT. After an error `*out` is NULL.
 */
HTRIE_API htrie_status htrie_image_open(const char *path, htrie_image **out);
HTRIE_API htrie_status htrie_image_open_with(const char *path, const htrie_image_options *options,
                                             htrie_image **out);

/**
 * Open an image that is in memory.
 *
 * `size` is the image's exact length. The bytes may have any alignment, but values are aligned
 * only as far as `bytes` is. They must stay as they are until the image is closed. With
 * HTRIE_IMAGE_COPY in `options`, which may be NULL, the image has an aligned copy of its own.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_EINVAL, or what is wrong with the bytes: HTRIE_EFOREIGN,
 * HTRIE_EVERSION, HTRIE_ETRUNCATED or HTRIE_ECORRUPT. After an error `*out` is NULL.
 */
HTRIE_API htrie_status htrie_image_open_memory(const void *bytes, size_t size, htrie_image **out);
HTRIE_API htrie_status htrie_image_open_memory_with(const void *bytes, size_t size,
                                                    const htrie_image_options *options,
                                                    htrie_image **out);

/**
 * Close an image.
 *
 * Its keys, values and iterators must not be used afterwards. NULL is ignored.
 */
HTRIE_API void htrie_image_close(htrie_image *image);

/**
 * Check every byte of an image.
 *
 * It checks the checksum, and then the structure, so that an image that passes gives consistent
 * answers to every call even if it was made with ill intent. The checksum detects accidents; it
 * does not prove who wrote the file. It takes time in proportion to the size, and no memory.
 * Returns HTRIE_OK, HTRIE_ECORRUPT or HTRIE_EINVAL.
 */
HTRIE_API htrie_status htrie_image_verify(const htrie_image *image);

/**
 * Copy the entries of an image into a new hash trie.
 *
 * `options` are those of htrie_create. They must have either a `value_size`, which every value in
 * the image must match, or HTRIE_NO_VALUES, which loads the keys alone. Every key must match a
 * `key_size`. The image may be closed afterwards, unless the map borrows its keys. Of keys that a
 * custom `equal` takes for the same, the value of the last in order wins. Callbacks that release
 * keys or values get the file's bytes as they would any others, also when a load fails.
 *
 * Returns HTRIE_OK, HTRIE_ENOMEM, HTRIE_EFULL, HTRIE_ETOOBIG for options past a limit,
 * HTRIE_ECORRUPT if it meets a damaged entry, or HTRIE_EINVAL, also for entries that do not fit
 * the options. After an error `*out` is NULL.
 */
HTRIE_API htrie_status htrie_image_load(const htrie_image *image, const htrie_options *options,
                                        htrie **out);

/* ---- Looking up ---- */

/**
 * Count the entries of an image, in constant time.
 *
 * Returns the number of entries, which is 0 for a NULL image.
 */
HTRIE_API size_t htrie_image_count(const htrie_image *image);

/**
 * Look up a key in an image.
 *
 * Returns the address of the value, even of an empty one, or NULL if the key is absent.
 * `*value_len`, if `value_len` is not NULL, becomes the value's length, or 0. Check that length
 * before you use the value as a struct. htrie_image_get_str takes a NUL-terminated key.
 */
HTRIE_API const void *htrie_image_get(const htrie_image *image, const void *key, size_t len,
                                      size_t *value_len);
HTRIE_API const void *htrie_image_get_str(const htrie_image *image, const char *key,
                                          size_t *value_len);

/**
 * Look up many keys in an image, overlapping their cache misses.
 *
 * Sets `values[i]` and `value_lens[i]` as htrie_image_get would, and returns how many keys it
 * found. Either of those arrays may be NULL. Batches of 32 or more work best.
 */
HTRIE_API size_t htrie_image_get_many(const htrie_image *image, size_t n, const void *const keys[],
                                      const size_t lens[], const void *values[],
                                      size_t value_lens[]);

/**
 * Find the longest key of an image that a key starts with.
 *
 * The key itself counts, and so does the empty key. Returns the address of that entry's value, or
 * NULL if there is none. The length of its key goes to `*prefix_len` and that of its value to
 * `*value_len`, or 0 if there is none; either pointer may be NULL.
 */
HTRIE_API const void *htrie_image_longest_prefix(const htrie_image *image, const void *key,
                                                 size_t len, size_t *prefix_len, size_t *value_len);

/* ---- Walking ---- */

/**
 * Visits an entry of an image. A result other than 0 stops the walk, which returns it. Keep to
 * positive results if you must tell them from the walk's own errors.
 */
typedef int (*htrie_image_walk_fn)(const void *key, size_t len, const void *value, size_t value_len,
                                   void *ctx);

/**
 * Visit entries of an image in ascending order.
 *
 * htrie_image_walk visits all of them, htrie_image_walk_prefix those that start with `prefix`, and
 * htrie_image_walk_range those from `low` up to but not including `high`. A NULL `high` with a
 * length of 0 is no bound, not the empty key.
 *
 * They return 0, or the first other result of `visit`, or HTRIE_EINVAL or HTRIE_ETOOBIG for a bad
 * argument, or HTRIE_ECORRUPT on meeting a damaged entry. They notice a stretch of zeros, and
 * lengths that do not add up, though perhaps some entries late. They do not notice a change within
 * a key or a value. They need no memory.
 */
HTRIE_API int htrie_image_walk(const htrie_image *image, htrie_image_walk_fn visit, void *ctx);
HTRIE_API int htrie_image_walk_prefix(const htrie_image *image, const void *prefix, size_t len,
                                      htrie_image_walk_fn visit, void *ctx);
HTRIE_API int htrie_image_walk_range(const htrie_image *image, const void *low, size_t low_len,
                                     const void *high, size_t high_len, htrie_image_walk_fn visit,
                                     void *ctx);

/** A place in an image. It owns nothing, so it may be copied or abandoned. */
typedef struct htrie_image_iter {
    const void *key; /* the current entry */
    size_t len;
    const void *value;
    size_t value_len;
    uint64_t opaque[12];
} htrie_image_iter;

/**
 * Start an iterator over an image.
 *
 * Returns an iterator that is on no entry: the next entry is the first, and the previous is the
 * last.
 */
HTRIE_API htrie_image_iter htrie_image_iterate(const htrie_image *image);

/**
 * Move an iterator over an image.
 *
 * htrie_image_iter_seek goes to the first entry at or after the key for HTRIE_SEEK_GE, the first
 * after it for HTRIE_SEEK_GT, the last at or before it for HTRIE_SEEK_LE, and the last before it
 * for HTRIE_SEEK_LT.
 *
 * Each returns whether it reached an entry. `*status`, if `status` is not NULL, becomes HTRIE_OK,
 * HTRIE_NOT_FOUND if there is no such entry, or an error, which leaves the iterator where it was:
 * HTRIE_EINVAL or HTRIE_ETOOBIG for a bad argument, or HTRIE_ECORRUPT for a damaged entry. With a
 * verified image and sound arguments there is no need to ask.
 *
 * After HTRIE_NOT_FOUND, `key` is NULL and the iterator is off one end of the image. Moving on
 * gives HTRIE_NOT_FOUND again, and moving back gives the entry at that end.
 */
HTRIE_API bool htrie_image_iter_first(htrie_image_iter *iter, htrie_status *status);
HTRIE_API bool htrie_image_iter_last(htrie_image_iter *iter, htrie_status *status);
HTRIE_API bool htrie_image_iter_seek(htrie_image_iter *iter, const void *key, size_t len,
                                     htrie_seek_mode mode, htrie_status *status);
HTRIE_API bool htrie_image_iter_next(htrie_image_iter *iter, htrie_status *status);
HTRIE_API bool htrie_image_iter_prev(htrie_image_iter *iter, htrie_status *status);

/* ---- Looking inside ---- */

/**
 * Get the format version of an image, or the alignment of its values.
 *
 * The alignment is the builder's `value_align`, or 1 if that was 0. Each returns its number, or 0
 * for a NULL image.
 */
HTRIE_API uint32_t htrie_image_format_version(const htrie_image *image);
HTRIE_API size_t htrie_image_value_align(const htrie_image *image);

/**
 * Measure an image.
 *
 * Set `stats->struct_size` first. `bytes_held` becomes the length of the image, and `bytes_used`
 * the part of that in keys and values. `nodes` counts the groups of the hash index, `fill` is the
 * share of their slots in use, and `depth` is the most groups that a lookup of a stored key reads.
 * It visits every entry. Returns HTRIE_OK, HTRIE_EINVAL, or HTRIE_ECORRUPT on meeting damage.
 */
HTRIE_API htrie_status htrie_image_stats(const htrie_image *image, htrie_statistics *stats);

/**
 * Write out the structure of an image, with its keys and values.
 *
 * The output is printable ASCII whatever the entries hold, and is for people: its layout may
 * change. Returns HTRIE_OK, HTRIE_EINVAL, HTRIE_ECORRUPT if a damaged entry cut the list of entries
 * short, or HTRIE_EIO if `out` is in error after writing and flushing.
 */
HTRIE_API htrie_status htrie_image_dump(const htrie_image *image, FILE *out,
                                        htrie_dump_format format);

#ifdef __cplusplus
}
#endif

#endif
