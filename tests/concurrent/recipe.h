/* What the model tests and the fuzzer share about packed concurrent maps. */
#ifndef TESTS_CONCURRENT_RECIPE_H
#define TESTS_CONCURRENT_RECIPE_H

#include "support/world.h"

/* The nearest recipe that a concurrent map can pack. */
static inline struct recipe recipe_packed(struct recipe recipe)
{
    recipe.flags = HTRIE_PACKED;
    recipe.key_size = sizeof(uint64_t);
    recipe.value_size = 0;
    recipe.custom_equal = recipe.release_key = false;
    return recipe;
}

/* A concurrent container that goes through a typed map. It takes only such recipes. */
const struct container *typed_pairs_container(void);

#endif
