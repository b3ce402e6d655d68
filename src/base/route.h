/* Picking a specialised copy of a hot path for the commonest kinds of key. */
#ifndef HTRIE_BASE_ROUTE_H
#define HTRIE_BASE_ROUTE_H

#include "base/options.h"

/* All but the first are for the default hash and copied keys. */
enum route { ROUTE_GENERAL, ROUTE_COUNTED, ROUTE_FIXED8 };

static inline enum route config_route(const struct config *config)
{
    if (config->hasher.hash != NULL || config->layout.key_form == KEY_BORROWED)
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
    layout_arrange(&layout, with_word);
    return layout;
}

/*
 * Returns body(map, form, key, len, ...) if the route and key suit a specialised copy of it, and
 * otherwise falls through. The lengths are XXH3's cases: within each, hashing, comparing and
 * copying the key are straight-line code.
 */
#define RETURN_IF_ROUTED(route, body, map, key, len, ...)             \
    do {                                                              \
        if ((route) == ROUTE_COUNTED) {                               \
            if ((len)-4 <= 8 - 4)                                     \
                return body(map, KEY_COUNTED, key, len, __VA_ARGS__); \
            if ((len)-9 <= SHORT_KEY - 9)                             \
                return body(map, KEY_COUNTED, key, len, __VA_ARGS__); \
            if ((len)-1 <= 3 - 1)                                     \
                return body(map, KEY_COUNTED, key, len, __VA_ARGS__); \
        } else if (likely((route) == ROUTE_FIXED8 && (len) == 8)) {   \
            return body(map, KEY_FIXED, key, 8, __VA_ARGS__);         \
        }                                                             \
    } while (0)

#endif
