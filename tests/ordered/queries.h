/* The model test with the ordered verbs mixed in: seeks, iterators, ranges and prefixes. */
#ifndef TESTS_ORDERED_QUERIES_H
#define TESTS_ORDERED_QUERIES_H

#include "support/world.h"

void queries_run(struct world *world, size_t steps, bool hostile);

#endif
