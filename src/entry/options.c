#include "entry/options.h"

enum {
    COMMON_FLAGS = HTRIE_BORROW_KEYS | HTRIE_NO_VALUES,
    MAX_STRUCT_SIZE = 4096, /* anything more is an uninitialised field, not a later release */
    OPTIONS_1_0 = offsetof(htrie_options, value_size) + sizeof(size_t),
};

size_t hti_struct_size(uint32_t declared, size_t first_release)
{
    if (declared == 0)
        return first_release;
    /* No size may end inside a pointer. */
    const bool whole = declared == sizeof declared || declared % sizeof(void *) == 0;
    return whole && declared <= MAX_STRUCT_SIZE ? declared : 0;
}

bool hti_struct_read(void *whole, size_t whole_size, const void *given, size_t first_release)
{
    const size_t size = hti_struct_size(load32(given), first_release);
    memset(whole, 0, whole_size);
    memcpy(whole, given, min_size(size, whole_size));
    for (size_t i = whole_size; i < size; i++)
        if (((const uint8_t *)given)[i] != 0)
            return false;
    return size != 0;
}

void htrie_options_init(htrie_options *options, size_t size)
{
    if (options == NULL || size < sizeof(uint32_t))
        return;
    memset(options, 0, size);
    store32(options, (uint32_t)min_size(size, UINT32_MAX));
}

/* The caller's options if they have this release's size, or else a copy in `whole`; or NULL. */
static const htrie_options *read_options(htrie_options *whole, const htrie_options *given)
{
    if (given == NULL)
        return &default_options;
    if (likely(hti_struct_size(load32(given), OPTIONS_1_0) == sizeof *whole))
        return given;
    return hti_struct_read(whole, sizeof *whole, given, OPTIONS_1_0) ? whole : NULL;
}

struct fault {
    htrie_status status;
    const char *why; /* NULL if there is no fault */
};

static struct fault invalid(const char *why)
{
    return (struct fault){HTRIE_EINVAL, why};
}

static const char *stray_flag(uint32_t flags, const struct kind *kind)
{
    if ((flags & HTRIE_HASH_INDEX) != 0)
        return "flags: HTRIE_HASH_INDEX is only for htrie_ordered";
    if ((flags & HTRIE_FENCED_READS) != 0)
        return "flags: HTRIE_FENCED_READS is only for htrie_concurrent";
    if ((flags & HTRIE_PACKED) != 0)
        return kind->sorted ? "flags: htrie_ordered takes HTRIE_ORDERED_PACKED, not HTRIE_PACKED"
                            : "flags: this container cannot be HTRIE_PACKED";
    if ((flags & HTRIE_ORDERED_PACKED) != 0)
        return "flags: HTRIE_ORDERED_PACKED is only for htrie_ordered";
    if ((flags & HTRIE_INSERTION_ORDER) != 0)
        return "flags: HTRIE_INSERTION_ORDER is only for htrie";
    return "flags: a bit is set that this release of the library does not know";
}

/* htrie_concurrent packs an entry as two atomic words. */
static const char *atomic_packing_fault(const htrie_options *options)
{
    if (options->key_size != sizeof(uint64_t))
        return "key_size: a concurrent map with HTRIE_PACKED needs keys of 8 bytes";
    if ((options->flags & HTRIE_NO_VALUES) != 0)
        return "flags: a concurrent set cannot be HTRIE_PACKED";
    if (options->value_size != 0)
        return "value_size: a concurrent map with HTRIE_PACKED needs pointer values; "
               "its typed form is HTRIE_DEFINE_CONCURRENT_PACKED_MAP";
    if (options->equal != NULL)
        return "equal: a concurrent map with HTRIE_PACKED compares keys byte by byte";
    if (options->release_key != NULL)
        return "release_key: a concurrent map with HTRIE_PACKED cannot release keys";
    return NULL;
}

static const char *ordered_fault(const htrie_options *options)
{
    if (options->equal != NULL)
        return "equal: htrie_ordered always compares keys byte by byte";
    if ((options->flags & HTRIE_ORDERED_PACKED) == 0)
        return NULL;
    if ((options->flags & HTRIE_BORROW_KEYS) != 0)
        return "flags: HTRIE_ORDERED_PACKED copies keys, so it cannot go with HTRIE_BORROW_KEYS";
    if ((options->flags & HTRIE_HASH_INDEX) != 0)
        return "flags: HTRIE_ORDERED_PACKED moves entries, so it cannot go with HTRIE_HASH_INDEX";
    if (options->key_size == 0 || options->key_size > MAX_ORDERED_PACKED_KEY)
        return "key_size: HTRIE_ORDERED_PACKED needs keys of one size, of at most 16 bytes";
    if (options->key_size + stored_value_size(options) > MAX_PACKED)
        return "value_size: with HTRIE_ORDERED_PACKED, a key and its value take at most 64 bytes";
    return NULL;
}

static const char *packing_fault(const htrie_options *options, const struct kind *kind)
{
    if ((options->flags & HTRIE_BORROW_KEYS) != 0)
        return "flags: HTRIE_PACKED copies keys, so it cannot go with HTRIE_BORROW_KEYS";
    if ((options->flags & HTRIE_INSERTION_ORDER) != 0)
        return "flags: HTRIE_PACKED moves entries, so it cannot go with HTRIE_INSERTION_ORDER";
    if ((kind->flags & HTRIE_FENCED_READS) != 0) /* only htrie_concurrent knows that flag */
        return atomic_packing_fault(options);
    if (options->key_size == 0)
        return "key_size: HTRIE_PACKED needs keys of one size";
    if (options->key_size > MAX_PACKED)
        return "key_size: with HTRIE_PACKED, a key and its value take at most 64 bytes";
    if (options->key_size + stored_value_size(options) > MAX_PACKED)
        return "value_size: with HTRIE_PACKED, a key and its value take at most 64 bytes";
    return NULL;
}

ALWAYS_INLINE struct fault check_options(const htrie_options *options, const struct kind *kind)
{
    if (options == NULL)
        return invalid("struct_size: it is not the size of any release's options, or else a field "
                       "is set that this release of the library does not know");
    if ((options->flags & ~(COMMON_FLAGS | kind->flags)) != 0)
        return invalid(stray_flag(options->flags & ~kind->flags, kind));
    if (options->allocator != NULL && options->allocator->alloc == NULL)
        return invalid("allocator: it has no alloc function");
    if (options->equal != NULL && options->hash == NULL)
        return invalid("equal: it needs a hash that agrees with it");
    if ((options->flags & HTRIE_NO_VALUES) != 0 && options->value_size != 0)
        return invalid("value_size: a set (HTRIE_NO_VALUES) stores no values");
    if ((options->flags & HTRIE_NO_VALUES) != 0 && options->release != NULL)
        return invalid("release: a set (HTRIE_NO_VALUES) has no values; release_key is for keys");
    if (options->key_size > HTRIE_MAX_KEY_LEN)
        return (struct fault){HTRIE_ETOOBIG, "key_size: it is past HTRIE_MAX_KEY_LEN"};
    if (options->value_size > HTRIE_MAX_VALUE_SIZE)
        return (struct fault){HTRIE_ETOOBIG, "value_size: it is past HTRIE_MAX_VALUE_SIZE"};
    const char *const why = kind->sorted                           ? ordered_fault(options)
                            : (options->flags & HTRIE_PACKED) != 0 ? packing_fault(options, kind)
                                                                   : NULL;
    return (struct fault){why != NULL ? HTRIE_EINVAL : HTRIE_OK, why};
}

COLD const char *hti_options_check(const struct kind *kind, const htrie_options *options)
{
    htrie_options whole;
    return check_options(read_options(&whole, options), kind).why;
}

struct accepted hti_options_accept(const struct kind *kind, const htrie_options *options,
                                   const void *out, htrie_options *whole)
{
    options = read_options(whole, options);
    const htrie_status status = out != NULL ? check_options(options, kind).status : HTRIE_EINVAL;
    return (struct accepted){status == HTRIE_OK ? options : NULL, status};
}
