/* The model test with the ordered verbs mixed in: seeks, iterators, ranges and prefixes. */
#ifndef TESTS_ORDERED_QUERIES_H
#define TESTS_ORDERED_QUERIES_H

#include "support/world.h"

/* The status of an iterator's move, which its result must agree with. */
#define MOVE(verb, ...)                                                       \
    __extension__({                                                           \
        htrie_status moved;                                                   \
        const bool on_entry = htrie_ordered_iter_##verb(__VA_ARGS__, &moved); \
        CHECK(on_entry == (moved == HTRIE_OK));                               \
        moved;                                                                \
    })

void queries_run(struct world *world, size_t steps, bool hostile);

#endif
