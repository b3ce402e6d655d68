/* Checking the caller's options. */
#ifndef HTRIE_ENTRY_OPTIONS_H
#define HTRIE_ENTRY_OPTIONS_H

#include "entry/hash.h"

/* What a kind of container allows in its options. */
struct kind {
    uint32_t flags; /* those that it knows beyond the common ones */
    bool sorted;    /* it takes no custom `equal` */
};

/* What NULL stands for. */
static const htrie_options default_options = {.struct_size = sizeof(htrie_options)};

struct accepted {
    const htrie_options *options; /* with every field; NULL after an error */
    htrie_status status;
};

/* The start of every `create`, whose `out` is given only to be checked. The result may lie in
 * `whole`. */
struct accepted hti_options_accept(const struct kind *kind, const htrie_options *options,
                                   const void *out, htrie_options *whole);

static inline size_t stored_value_size(const htrie_options *options)
{
    if ((options->flags & HTRIE_NO_VALUES) != 0)
        return 0;
    return options->value_size != 0 ? options->value_size : sizeof(void *);
}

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
