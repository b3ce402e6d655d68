/* Picking a specialised copy of a hot path for the commonest kinds of key. */
#ifndef HTRIE_CONCURRENT_ROUTE_H
#define HTRIE_CONCURRENT_ROUTE_H

#include "entry/hash.h"

/* All but the first are for the default hash and copied keys. */
enum route { ROUTE_GENERAL, ROUTE_COUNTED, ROUTE_FIXED8 };

static inline enum route config_route(const struct config *config)
{
    if (config_has(config, HAS_HASH) || config->layout.key_form == KEY_BORROWED)
        return ROUTE_GENERAL;
    if (config->layout.key_form == KEY_COUNTED)
        return ROUTE_COUNTED;
    return config->layout.key_size == 8 ? ROUTE_FIXED8 : ROUTE_GENERAL;
}

/* The layout of a routed map with pointer values, as a constant. */
ALWAYS_INLINE struct layout routed_layout(enum key_form form, bool with_word)
{
    struct layout layout = {.key_size = form == KEY_FIXED ? 8 : 0,
                            .value_size = sizeof(void *),
                            .key_form = (uint8_t)form,
                            .value_form = VALUE_POINTER};
    layout_arrange(&layout, with_word ? WORD_BYTES : 0, 8);
    return layout;
}

/*
 * DEFINE_ROUTES makes the copies of `body`, an inline function whose first parameter is a key form.
 * `parameters` are its others, of which one is `len`, and their names follow.
 *
 * The lengths are XXH3's cases: up to SHORT_KEY, hashing, comparing and copying the key are
 * straight-line code. Each copy is a function of its own, so that it saves only the registers that
 * it needs itself.
 */
#define DEFINE_ROUTES(result, body, parameters, ...)                                          \
    ROUTE_COPY(result, body, 1to3, KEY_COUNTED, 1, 3, parameters, __VA_ARGS__)                \
    ROUTE_COPY(result, body, 4to8, KEY_COUNTED, 4, 8, parameters, __VA_ARGS__)                \
    ROUTE_COPY(result, body, 9to16, KEY_COUNTED, 9, SHORT_KEY, parameters, __VA_ARGS__)       \
    ROUTE_COPY(result, body, longer, KEY_COUNTED, SHORT_KEY + 1, LONG_LENGTH - 1, parameters, \
               __VA_ARGS__)                                                                   \
    ROUTE_COPY(result, body, fixed8, KEY_FIXED, 8, 8, parameters, __VA_ARGS__)

#define ROUTE_COPY(result, body, name, form, least, most, parameters, ...) \
    ALWAYS_INLINE bool body##_##name##_takes(size_t len)                   \
    {                                                                      \
        return len - (least) <= (size_t)(most) - (least);                  \
    }                                                                      \
    static NEVER_INLINE result body##_##name parameters                    \
    {                                                                      \
        assume(body##_##name##_takes(len));                                \
        return body(form, __VA_ARGS__);                                    \
    }

/* Returns what the copy that suits the route and `len` does, and falls through if none does. */
#define RETURN_IF_ROUTED(route, body, ...)                                        \
    do {                                                                          \
        if ((route) == ROUTE_COUNTED) {                                           \
            if (body##_4to8_takes(len))                                           \
                return body##_4to8(__VA_ARGS__);                                  \
            if (body##_9to16_takes(len))                                          \
                return body##_9to16(__VA_ARGS__);                                 \
            if (body##_1to3_takes(len))                                           \
                return body##_1to3(__VA_ARGS__);                                  \
            if (body##_longer_takes(len))                                         \
                return body##_longer(__VA_ARGS__);                                \
        } else if (likely((route) == ROUTE_FIXED8 && body##_fixed8_takes(len))) { \
            return body##_fixed8(__VA_ARGS__);                                    \
        }                                                                         \
    } while (0)

#endif
