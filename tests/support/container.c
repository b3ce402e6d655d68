#include "support/container.h"

const struct container *const all_containers[] = {
    &map_container,     &persistent_container, &ordered_container,
    &indexed_container, &concurrent_container, NULL,
};
