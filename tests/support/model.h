/*
 * A container beside a naive map: an array with one value for each of the world's keys. Every
 * operation is done to both, and the answers compared. An operation may fail only if the world's
 * heap refused it memory, and must then have changed nothing.
 */
#ifndef TESTS_MODEL_H
#define TESTS_MODEL_H

#include "support/world.h"

#define KEY(index) world->keys[index].bytes, world->keys[index].len

struct model {
    struct world *world;
    void *map;
    value_id *values;       /* by key index; 0: absent */
    const void **addresses; /* of the stored keys, where those must not move; NULL: not yet seen */
    uint64_t *ages;         /* the later a key was inserted, the higher */
    uint64_t clock;
    size_t count;
};

/* For a map that is empty so far, as far as the model knows. */
void model_adopt(struct model *model, struct world *world, void *map);
/* Makes the container too. False if the heap refused. */
bool model_create(struct model *model, struct world *world);
void model_destroy(struct model *model);

/* Changes the naive map alone. An `id` of 0 removes. */
void model_note(struct model *model, size_t key, value_id id);

/* The same, where the old value is handed back and not released. */
void model_note_taken(struct model *model, size_t key, value_id id);

/* Before noting a call that could insert the key, and did not fail. */
void model_give_key(const struct model *model, size_t key);

/* Whether a status is a failure, which the heap must have caused since it had `refusals`. */
bool model_failed(const struct world *world, htrie_status status, size_t refusals);

/* Each returns false if the heap refused. */
bool model_set(struct model *model, size_t key);
bool model_remove(struct model *model, size_t key);
bool model_compact(struct model *model);
bool model_reserve(struct model *model, size_t entries);

void model_find(const struct model *model, size_t key);

/* One operation of any kind. Of 100 changes, about `growth` insert. */
void model_step(struct model *model, unsigned growth);

/* One of the rarer verbs, if the container has it. */
void model_rare_step(struct model *model, size_t key);

/* Compares everything, and validates the structure. */
void model_check(struct model *model);

/* Grows the map, churns it and shrinks it, twice over; with refusals if `hostile`. `extra`, if
 * not NULL, is a container's own operation, mixed in with the rest. */
void model_run(struct model *model, size_t steps, bool hostile, void (*extra)(struct model *));

#endif
