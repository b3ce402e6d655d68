/*
 * Fast paths. A hot verb is written once, as an inline function of a shape. A route is one copy of
 * it for a constant shape, from which the compiler strips every other case. A container picks its
 * route when it is made.
 */
#ifndef HTRIE_ENTRY_ROUTE_H
#define HTRIE_ENTRY_ROUTE_H

#include "entry/hash.h"

enum { ANY_FORM = KEY_BORROWED + 1 };

/* What a copy knows of the containers that it serves. Sizes of 0, and ANY_FORM, suit all. */
struct shape {
    uint8_t key_form; /* enum key_form */
    uint8_t key_size;
    uint8_t value_size; /* if given, there is nothing to release, and no order to keep */
    uint8_t traits;     /* exactly those of SHAPE_TRAITS that they have */
};

enum { SHAPE_TRAITS = HAS_HASH | HAS_EQUAL | IS_PACKED };

/* For code that serves every container, and so decides as it runs. */
ALWAYS_INLINE struct shape shape_of(const struct config *config)
{
    return (struct shape){.key_form = ANY_FORM, .traits = config->traits};
}

ALWAYS_INLINE bool shape_suits(struct shape shape, const struct config *config)
{
    const struct layout *const layout = &config->layout;
    return shape.traits == (config->traits & SHAPE_TRAITS) &&
           (shape.key_form == ANY_FORM || shape.key_form == layout->key_form) &&
           (shape.key_size == 0 || shape.key_size == layout->key_size) &&
           (shape.value_size == 0 || (shape.value_size == layout->value_size &&
                                      !config_has(config, RELEASES | IS_IN_ORDER)));
}

ALWAYS_INLINE bool shape_has(struct shape shape, unsigned traits)
{
    return (shape.traits & traits) != 0;
}

/* For the traits that a shape with a value size rules out. */
ALWAYS_INLINE bool shape_may_have(struct shape shape, const struct config *config, unsigned traits)
{
    return shape.value_size == 0 && config_has(config, traits);
}

/* Whether the key is an integer that a register can hold. */
ALWAYS_INLINE bool shape_is_word(struct shape shape)
{
    return shape.key_size == sizeof(uint32_t) || shape.key_size == sizeof(uint64_t);
}

/* The commonest maps have a whole copy of each verb. Others share the parts that follow the search,
 * for a call's worth of time, and half the code. */
ALWAYS_INLINE bool shape_is_common(struct shape shape)
{
    return shape.value_size != 0 || (shape.key_form == KEY_PREFIXED && shape.traits == 0);
}

/* Whether a copy can take a key of this length, which is then a valid one. */
ALWAYS_INLINE bool shape_takes(struct shape shape, const struct config *config, size_t len)
{
    if (shape.key_size != 0)
        return len == shape.key_size;
    if (shape.key_form == KEY_FIXED ||
        (shape.key_form != KEY_PREFIXED && config->layout.key_size != 0))
        return len == config->layout.key_size;
    return len <= HTRIE_MAX_KEY_LEN;
}

/* A container's layout, with all that the shape settles as constants. */
ALWAYS_INLINE struct layout shape_layout(struct shape shape, const struct config *config,
                                         size_t extra, size_t align)
{
    struct layout layout = config->layout;
    if (shape.key_form != ANY_FORM)
        layout.key_form = shape.key_form;
    if (shape.key_size != 0)
        layout.key_size = shape.key_size;
    if (shape.value_size != 0) {
        layout.value_size = shape.value_size;
        if (shape.value_size != sizeof(void *))
            layout.value_form = VALUE_INLINE;
        assume(layout.value_form != VALUE_NONE);
        layout_arrange(&layout, extra, align);
    }
    return layout;
}

/* For a key that is not NULL. */
ALWAYS_INLINE uint64_t shape_hash(struct shape shape, const struct config *config, const void *key,
                                  size_t len)
{
    return shape_has(shape, HAS_HASH) ? hash_by_callback(config, key, len)
                                      : hash_default(config, key, len);
}

/* ---- Making the copies ---- */

#define UNWRAP(...) __VA_ARGS__

/*
 * Each macro defines `name`, a function of a `map`, a `key` and its `len`, and of further
 * parameters. `params` and `args` list those in parentheses, each after a comma. It returns
 * verb##_as(shape, map, key, len, ...), or verb##_any(map, key, len, ...) for a key that it does
 * not take. `key` is not NULL.
 */
#define DEFINE_ROUTE(name, shape, config, result, verb, map_type, params, args)              \
    static NEVER_INLINE result name(map_type map, const void *key, size_t len UNWRAP params) \
    {                                                                                        \
        if (unlikely(!shape_takes(shape, config, len)))                                      \
            return verb##_any(map, key, len UNWRAP args);                                    \
        return verb##_as(shape, map, key,                                                    \
                         (shape).key_size != 0 ? (shape).key_size : len UNWRAP args);        \
    }

/* The same for text, with a copy for each of the hash's cases: up to SHORT_KEY, hashing, comparing
 * and copying are straight-line code. Each is a function of its own, so that it saves only the
 * registers that it needs itself. */
#define DEFINE_TEXT_ROUTE(name, shape, config, result, verb, map_type, params, args)             \
    DEFINE_LENGTHS(name##_1to3, 1, 3, shape, result, verb, map_type, params, args)               \
    DEFINE_LENGTHS(name##_4to8, 4, 8, shape, result, verb, map_type, params, args)               \
    DEFINE_LENGTHS(name##_9to16, 9, SHORT_KEY, shape, result, verb, map_type, params, args)      \
    DEFINE_LENGTHS(name##_longer, SHORT_KEY + 1, LONG_LENGTH - 1, shape, result, verb, map_type, \
                   params, args)                                                                 \
    static inline result name(map_type map, const void *key, size_t len UNWRAP params)           \
    {                                                                                            \
        if ((shape).key_form == KEY_PREFIXED || likely(shape_takes(shape, config, len))) {       \
            if (len - 4 <= 8 - 4)                                                                \
                return name##_4to8(map, key, len UNWRAP args);                                   \
            if (len - 9 <= SHORT_KEY - 9)                                                        \
                return name##_9to16(map, key, len UNWRAP args);                                  \
            if (len - 1 <= 3 - 1)                                                                \
                return name##_1to3(map, key, len UNWRAP args);                                   \
            if (len - (SHORT_KEY + 1) < LONG_LENGTH - (SHORT_KEY + 1))                           \
                return name##_longer(map, key, len UNWRAP args);                                 \
        }                                                                                        \
        return verb##_any(map, key, len UNWRAP args);                                            \
    }

#define DEFINE_LENGTHS(name, least, most, shape, result, verb, map_type, params, args)       \
    static NEVER_INLINE result name(map_type map, const void *key, size_t len UNWRAP params) \
    {                                                                                        \
        assume(len >= (least) && len <= (most));                                             \
        return verb##_as(shape, map, key, len UNWRAP args);                                  \
    }

/* An integer key, and its bytes as a key of `len` 4 or 8. */
union word {
    uint32_t narrow;
    uint64_t wide;
};

ALWAYS_INLINE union word word_bytes(uint64_t number, size_t len)
{
    union word word;
    if (len == sizeof word.narrow)
        word.narrow = (uint32_t)number;
    else
        word.wide = number;
    return word;
}

ALWAYS_INLINE uint64_t word_number(const void *key, size_t len)
{
    return len == sizeof(uint32_t) ? load32(key) : load64(key);
}

#endif
