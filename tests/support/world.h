/* What a model test plays with: a set of keys, options, an allocator and a ledger of values. */
#ifndef TESTS_WORLD_H
#define TESTS_WORLD_H

#include "support/container.h"
#include "support/dice.h"
#include "support/heap.h"

enum key_style {
    KEYS_TINY,     /* a few awkward bytes: many keys are prefixes of others */
    KEYS_RANDOM,   /* any bytes, up to 40 */
    KEYS_PATHS,    /* long shared prefixes, some past 256 and 1024 bytes */
    KEYS_COUNTING, /* big-endian numbers, nearly consecutive */
    KEY_STYLES
};

struct recipe {
    enum key_style style;
    uint32_t flags;
    size_t keys; /* at most; duplicates are dropped */
    size_t key_size;
    size_t value_size; /* 0, or at least 4 */
    htrie_hash_fn hash;
    bool custom_equal;
    bool release;
    bool release_key;
    bool linear;
    bool misaligned; /* the heap aligns some blocks only to 8 */
};

enum { LONGEST_KEY = 1400 };

struct test_key {
    uint8_t *bytes; /* at an odd address, and at the very end of its allocation */
    size_t len;
};

/* A value is a number from 1 up: the pointer itself, or spread over the inline bytes. */
typedef uint32_t value_id;
enum { MAX_TEST_VALUE = 320 };

struct value_record {
    uint32_t holders; /* how many models have it */
    uint32_t releases;
    uint32_t releases_due;
};

struct key_record {
    size_t given;
    size_t released; /* or handed back */
};

struct world {
    const struct container *container;
    struct dice *dice;
    struct recipe recipe;
    htrie_options options;
    uint8_t seed[16];
    struct heap heap;
    struct test_key *keys; /* sorted */
    size_t key_count;
    struct key_record *key_ledger;
    struct value_record *ledger;
    value_id values;
    size_t releases;
    size_t releases_due;
    size_t models; /* how many containers it has now */
};

struct recipe recipe_roll(const struct container *container, struct dice *dice, size_t keys);

void world_init(struct world *world, const struct container *container, struct dice *dice,
                struct recipe recipe);
/* After every container is destroyed: checks for leaks, and that each release ran once. */
void world_finish(struct world *world);

int test_key_compare(const void *a, const void *b);
/* The index of a key, which must be one of the world's. */
size_t world_key_index(const struct world *world, const void *key, size_t len);

/* Sets have the one value 1. */
value_id world_new_value(struct world *world);
/* A value as `set` takes it, and back from what a lookup gives. */
const void *world_pack(const struct world *world, value_id id, uint8_t space[MAX_TEST_VALUE]);
value_id world_unpack(const struct world *world, const void *value);
/* The same for the address of a stored value. */
void world_write_slot(const struct world *world, void *slot, value_id id);
value_id world_read_slot(const struct world *world, const void *slot);

void world_hold(struct world *world, value_id id);
void world_drop(struct world *world, value_id id, bool released);

#endif
