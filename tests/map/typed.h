/* An htrie that the model drives through typed packed maps, wherever one has the map's sizes. */
#ifndef TESTS_MAP_TYPED_H
#define TESTS_MAP_TYPED_H

#include "support/world.h"

const struct container *typed_container(void);

/* A packed map of a size that has a type. Callbacks, one time in three, close its view. */
struct recipe typed_recipe(struct dice *dice, size_t keys);

/* How many calls have found a view open, and how many closed. */
extern size_t typed_calls_open, typed_calls_closed;

/* As htrie_upsert_many, for keys of the map's size. */
htrie_status typed_upsert_many(void *map, size_t n, const void *const keys[], void *slots[],
                               size_t *done);

#endif
