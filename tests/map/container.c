#include "support/container.h"

#include "validate.h"

WRAP_COMMON_VERBS(htrie)
WRAP_STABLE_VERBS(htrie)

static void validate(const void *map)
{
    validate_index(map);
}

const struct container map_container = {
    .name = "map", COMMON_VERBS, STABLE_VERBS, .validate = validate};
