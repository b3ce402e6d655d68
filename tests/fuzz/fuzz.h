/* What the fuzzers share. The input chooses the options, the hash, each step and each refusal. */
#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include "support/world.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef void (*fuzz_run_fn)(struct world *world, size_t steps, bool hostile);

int fuzz(const struct container *container, fuzz_run_fn run, const uint8_t *data, size_t size);

/* The same for a recipe that the first of the input has chosen. */
int fuzz_recipe(const struct container *container, fuzz_run_fn run, struct recipe recipe,
                struct dice *dice);

/* The plain model test. */
void fuzz_model(struct world *world, size_t steps, bool hostile);

#endif
