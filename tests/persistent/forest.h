/* A random tree of versions, each beside its own model. */
#ifndef TESTS_PERSISTENT_FOREST_H
#define TESTS_PERSISTENT_FOREST_H

#include "support/world.h"

void forest_run(struct world *world, size_t steps, bool hostile);

#endif
