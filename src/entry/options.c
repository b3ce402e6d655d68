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

void htrie_options_init(htrie_options *options, size_t size)
{
    if (options == NULL || size < sizeof(uint32_t))
        return;
    memset(options, 0, size);
    store32(options, (uint32_t)min_size(size, UINT32_MAX));
}

static bool copy_options(htrie_options *whole, const htrie_options *given)
{
    const size_t size = hti_struct_size(load32(given), OPTIONS_1_0);
    if (likely(size == sizeof *whole)) {
        *whole = *given;
        return true;
    }
    *whole = (htrie_options){0};
    memcpy(whole, given, min_size(size, sizeof *whole));
    for (size_t i = sizeof *whole; i < size; i++)
        if (((const uint8_t *)given)[i] != 0)
            return false;
    return size != 0;
}

static bool options_agree(const htrie_options *options, uint32_t known_flags)
{
    if ((options->flags & ~known_flags) != 0)
        return false;
    if (options->allocator != NULL && options->allocator->alloc == NULL)
        return false;
    if (options->equal != NULL && options->hash == NULL)
        return false;
    return (options->flags & HTRIE_NO_VALUES) == 0 ||
           (options->value_size == 0 && options->release == NULL);
}

htrie_status hti_settings_read(struct settings *settings, const htrie_options *options,
                               uint32_t more_flags)
{
    static const struct settings defaults;
    if (options == NULL) {
        *settings = defaults;
        return HTRIE_OK;
    }
    htrie_options *const whole = &settings->options;
    if (!copy_options(whole, options) || !options_agree(whole, COMMON_FLAGS | more_flags))
        return HTRIE_EINVAL;
    if (whole->key_size > HTRIE_MAX_KEY_LEN || whole->value_size > HTRIE_MAX_VALUE_SIZE)
        return HTRIE_ETOOBIG;
    settings->allocator = whole->allocator != NULL ? *whole->allocator : defaults.allocator;
    return HTRIE_OK;
}

void hti_config_init(struct config *config, const htrie_options *options)
{
    struct layout *const layout = &config->layout;
    layout->key_size = (uint32_t)options->key_size;
    if ((options->flags & HTRIE_BORROW_KEYS) != 0)
        layout->key_form = KEY_BORROWED;
    else
        layout->key_form = options->key_size != 0 ? KEY_FIXED : KEY_COUNTED;

    layout->value_size = (uint32_t)options->value_size;
    if ((options->flags & HTRIE_NO_VALUES) != 0) {
        layout->value_form = VALUE_NONE;
    } else if (options->value_size != 0) {
        layout->value_form = VALUE_INLINE;
    } else {
        layout->value_form = VALUE_POINTER;
        layout->value_size = sizeof(void *);
    }

    config->release = options->release;
    config->hasher.hash = options->hash;
    config->hasher.equal = options->equal;
    config->hasher.ctx = options->ctx;
    hti_hasher_seed(&config->hasher, options->seed);
}
