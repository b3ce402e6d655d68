#include "support/container.h"

#include "validate.h"

WRAP_COMMON_VERBS(htrie)
WRAP_STABLE_VERBS(htrie)

static void validate(const void *map)
{
    validate_index(map);
}

static htrie_status do_reserve(void *map, size_t entries)
{
    return htrie_reserve(map, entries);
}

const struct container map_container = {.name = "map",
                                        .modes = HTRIE_PACKED,
                                        COMMON_VERBS,
                                        STABLE_VERBS,
                                        .reserve = do_reserve,
                                        .validate = validate};
