#include "support/container.h"

#include "validate.h"

WRAP_COMMON_VERBS(htrie)
WRAP_FURTHER_VERBS(htrie)
WRAP_STABLE_VERBS(htrie)

static htrie_status do_pop(void *map, void *key, size_t *len, void *slot)
{
    return htrie_pop(map, key, len, slot);
}

static void validate(const void *map)
{
    validate_index(map);
}

static htrie_status do_reserve(void *map, size_t entries)
{
    return htrie_reserve(map, entries);
}

const struct container map_container = {.name = "map",
                                        .modes = HTRIE_PACKED | HTRIE_INSERTION_ORDER,
                                        COMMON_VERBS,
                                        FURTHER_VERBS(htrie),
                                        STABLE_VERBS,
                                        .reserve = do_reserve,
                                        .validate = validate};
