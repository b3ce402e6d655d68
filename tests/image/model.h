/* Random entries, and the model test of the builder. */
#ifndef TESTS_IMAGE_MODEL_H
#define TESTS_IMAGE_MODEL_H

#include "image/reference.h"
#include "support/dice.h"

/* Keys that repeat, start one another and share long stems, in lengths on both sides of every
 * boundary. One in `rarity` is long. */
struct pair random_pair(struct dice *dice, size_t rarity);

/* An image of up to `most` entries. */
struct bytes random_image(struct dice *dice, size_t most);

/* Adds and writes under random options, while the allocator refuses now and then. */
void run_builder_model(struct dice *dice, size_t steps);

#endif
