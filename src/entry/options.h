/* Checking the caller's options, and making a handle from them. */
#ifndef HTRIE_ENTRY_OPTIONS_H
#define HTRIE_ENTRY_OPTIONS_H

#include "entry/hash.h"

/* The most that HTRIE_PACKED allows for a key and its value together. */
enum { MAX_PACKED = 64 };

/* What a kind of container needs of its handle, and allows in its options. */
struct kind {
    uint32_t flags; /* those that it knows beyond the common ones */
    uint16_t size;  /* of its handle */
    uint16_t config_at;
    uint16_t order_size; /* what HTRIE_INSERTION_ORDER adds to the handle */
    bool sorted;         /* it takes no custom `equal` */
    bool is_hash_trie;   /* or has one as its index */
};

struct made {
    void *handle; /* NULL after an error */
    htrie_status status;
    uint32_t flags; /* the caller's */
};

/*
 * The first half of every `create`, to which `out` is given only to be checked. Of the handle, it
 * sets just the config and the tail; the layout is left for the container to arrange.
 */
struct made hti_handle_make(const struct kind *kind, const htrie_options *options, const void *out);

/* What `options_check` returns. */
const char *hti_options_check(const struct kind *kind, const htrie_options *options);

/* The bytes of a caller's size-prefixed struct; 0 if `declared` cannot be a size. */
size_t hti_struct_size(uint32_t declared, size_t first_release);

/* Copies such a struct, and zeroes the fields that it lacks. False if its size is bad, or if it
 * sets a field past `whole_size`. */
bool hti_struct_read(void *whole, size_t whole_size, const void *given, size_t first_release);

/* For code that otherwise knows a container by its public functions alone. */
struct htrie_ordered;
struct htrie_persistent;
struct htrie_concurrent;
const struct config *hti_map_config(const htrie *map);
const struct config *hti_ordered_config(const struct htrie_ordered *map);
const struct config *hti_persistent_config(const struct htrie_persistent *map);
const struct config *hti_concurrent_config(const struct htrie_concurrent *map);

#endif
