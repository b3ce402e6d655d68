/* The routes of the hash trie, and how a verb gets its copies. */
#ifndef HTRIE_MAP_ROUTE_H
#define HTRIE_MAP_ROUTE_H

#include "entry/route.h"

/*
 * Each row has a name, the macro that makes its copies, and a shape: the key's form and size, the
 * value's size, and the traits. A map takes the first route that suits it, and one always does.
 * Those for integers come first, by key size.
 */
// clang-format off
#define EACH_U64_ROUTE(X, ...)                                                                     \
    X(PACKED_8_8,      DEFINE_WORD_ROUTE, (KEY_FIXED,    8,  8, IS_PACKED), __VA_ARGS__)           \
    X(FIXED_8_8,       DEFINE_WORD_ROUTE, (KEY_FIXED,    8,  8, 0), __VA_ARGS__)                   \
    X(PACKED_8,        DEFINE_WORD_ROUTE, (KEY_FIXED,    8,  0, IS_PACKED), __VA_ARGS__)           \
    X(FIXED_8,         DEFINE_WORD_ROUTE, (KEY_FIXED,    8,  0, 0), __VA_ARGS__)
#define EACH_U32_ROUTE(X, ...)                                                                     \
    X(PACKED_4_4,      DEFINE_WORD_ROUTE, (KEY_FIXED,    4,  4, IS_PACKED), __VA_ARGS__)           \
    X(PACKED_4,        DEFINE_WORD_ROUTE, (KEY_FIXED,    4,  0, IS_PACKED), __VA_ARGS__)           \
    X(FIXED_4,         DEFINE_WORD_ROUTE, (KEY_FIXED,    4,  0, 0), __VA_ARGS__)
#define EACH_ROUTE(X, ...)                                                                         \
    EACH_U64_ROUTE(X, __VA_ARGS__)                                                                 \
    EACH_U32_ROUTE(X, __VA_ARGS__)                                                                 \
    X(COUNTED,         DEFINE_TEXT_ROUTE, (KEY_PREFIXED,  0,  0, 0), __VA_ARGS__)                   \
    X(BORROWED,        DEFINE_TEXT_ROUTE, (KEY_BORROWED, 0,  0, 0), __VA_ARGS__)                   \
    X(PACKED_16,       DEFINE_ROUTE,      (KEY_FIXED,    16, 0, IS_PACKED), __VA_ARGS__)           \
    X(FIXED_16,        DEFINE_ROUTE,      (KEY_FIXED,    16, 0, 0), __VA_ARGS__)                   \
    X(PACKED,          DEFINE_ROUTE,      (KEY_FIXED,    0,  0, IS_PACKED), __VA_ARGS__)           \
    X(FIXED,           DEFINE_ROUTE,      (KEY_FIXED,    0,  0, 0), __VA_ARGS__)                   \
    X(HASHED_COUNTED,  DEFINE_ROUTE,      (KEY_PREFIXED,  0,  0, HAS_HASH), __VA_ARGS__)            \
    X(HASHED,          DEFINE_ROUTE,      (ANY_FORM,     0,  0, HAS_HASH), __VA_ARGS__)            \
    X(HASHED_PACKED,   DEFINE_ROUTE,      (KEY_FIXED,    0,  0, HAS_HASH | IS_PACKED), __VA_ARGS__)\
    X(COMPARED,        DEFINE_ROUTE,      (ANY_FORM,     0,  0, HAS_HASH | HAS_EQUAL), __VA_ARGS__)\
    X(COMPARED_PACKED, DEFINE_ROUTE,      (KEY_FIXED,    0,  0, SHAPE_TRAITS), __VA_ARGS__)
// clang-format on

#define ROUTE_NAME(name, ...) ROUTE_##name,
enum route { EACH_ROUTE(ROUTE_NAME, ) ROUTE_NONE };

#define SHAPE(fields) ((struct shape){UNWRAP fields})

/*
 * DEFINE_VERB makes every copy of verb##_as, and three functions that pick one:
 *
 *   verb##_routed(route, map, key, len, ...)    for a key that is not NULL
 *   verb##_u32(route, map, number, ...)         the integer stays in a register
 *   verb##_u64(route, map, number, ...)
 *
 * It needs verb##_any, which takes any arguments at all, and verb##_boxed(map, number, len, ...),
 * which takes an integer key for any map.
 */
#define DEFINE_VERB(result, verb, map_type, params, args)                                      \
    EACH_ROUTE(ROUTE_COPIES, result, verb, map_type, params, args)                             \
    static result (*const verb##_routes[])(map_type, const void *, size_t UNWRAP params) = {   \
        EACH_ROUTE(ROUTE_ENTRY, verb) verb##_any};                                             \
    ALWAYS_INLINE MAYBE_UNUSED result verb##_routed(enum route route, map_type map,            \
                                                    const void *key, size_t len UNWRAP params) \
    {                                                                                          \
        if (likely(route == ROUTE_COUNTED))                                                    \
            return verb##_COUNTED(map, key, len UNWRAP args);                                  \
        return verb##_routes[route](map, key, len UNWRAP args);                                \
    }                                                                                          \
    ALWAYS_INLINE MAYBE_UNUSED result verb##_u32(enum route route, map_type map,               \
                                                 uint32_t number UNWRAP params)                \
    {                                                                                          \
        EACH_U32_ROUTE(WORD_CASE, verb, args, ROUTE_PACKED_4_4)                                \
        return verb##_boxed(map, number, sizeof number UNWRAP args);                           \
    }                                                                                          \
    ALWAYS_INLINE MAYBE_UNUSED result verb##_u64(enum route route, map_type map,               \
                                                 uint64_t number UNWRAP params)                \
    {                                                                                          \
        EACH_U64_ROUTE(WORD_CASE, verb, args, ROUTE_PACKED_8_8)                                \
        return verb##_boxed(map, number, sizeof number UNWRAP args);                           \
    }

#define ROUTE_COPIES(name, define, fields, result, verb, map_type, params, args) \
    define(verb##_##name, SHAPE(fields), &map->store.config, result, verb, map_type, params, args)

#define ROUTE_ENTRY(name, define, fields, verb) verb##_##name,

/* For an integer key: name##_word takes it in a register, and `name` loads it for that. */
#define DEFINE_WORD_ROUTE(name, shape, config, result, verb, map_type, params, args)    \
    ALWAYS_INLINE result name##_inline(map_type map, uint64_t number UNWRAP params)     \
    {                                                                                   \
        const union word key = word_bytes(number, (shape).key_size);                    \
        return verb##_as(shape, map, &key, (shape).key_size UNWRAP args);               \
    }                                                                                   \
    static NEVER_INLINE result name##_word(map_type map, uint64_t number UNWRAP params) \
    {                                                                                   \
        return name##_inline(map, number UNWRAP args);                                  \
    }                                                                                   \
    static result name(map_type map, const void *key, size_t len UNWRAP params)         \
    {                                                                                   \
        if (unlikely(len != (shape).key_size))                                          \
            return verb##_any(map, key, len UNWRAP args);                               \
        return name##_word(map, word_number(key, (shape).key_size) UNWRAP args);        \
    }

/* The first copy is part of the public function, and the others are a jump away. */
#define WORD_CASE(name, define, fields, verb, args, first)                               \
    if (likely(route == ROUTE_##name))                                                   \
        return ROUTE_##name == (first) ? verb##_##name##_inline(map, number UNWRAP args) \
                                       : verb##_##name##_word(map, number UNWRAP args);

/* Returns body(shape, ...), with a constant shape for the commonest maps of integers. */
#define RETURN_BY_WORD_SHAPE(body, map, ...)                                           \
    do {                                                                               \
        if ((map)->store.route == ROUTE_PACKED_8_8)                                    \
            return body((struct shape){KEY_FIXED, 8, 8, IS_PACKED}, map, __VA_ARGS__); \
        if ((map)->store.route == ROUTE_PACKED_4_4)                                    \
            return body((struct shape){KEY_FIXED, 4, 4, IS_PACKED}, map, __VA_ARGS__); \
        if ((map)->store.route == ROUTE_FIXED_8_8)                                     \
            return body((struct shape){KEY_FIXED, 8, 8, 0}, map, __VA_ARGS__);         \
    } while (0)

/* A NULL string gets a length, so that it is refused rather than taken for the empty key. */
static inline size_t string_length(const char *key)
{
    return key != NULL ? strlen(key) : 1;
}

#endif
