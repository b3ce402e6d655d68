/* The model, with the operations that only htrie has mixed in. */
#ifndef TESTS_MAP_STEPS_H
#define TESTS_MAP_STEPS_H

#include "support/world.h"

void steps_run(struct world *world, size_t steps, bool hostile);

#endif
