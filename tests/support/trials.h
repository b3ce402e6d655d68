/* Whole runs of a container against the model, from its making to the check for leaks. */
#ifndef TESTS_TRIALS_H
#define TESTS_TRIALS_H

#include "support/model.h"

/* Random operations, with refusals if `hostile`. */
void trial_run(const struct container *container, struct dice *dice, struct recipe recipe,
               bool hostile);

/* Fills and empties a map once for each of its allocations, and refuses that one. */
void trial_sweep(const struct container *container, struct recipe recipe);

#endif
