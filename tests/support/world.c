#include "support/world.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "support/check.h"
#include "support/hashes.h"

struct recipe recipe_roll(const struct container *container, struct dice *dice, size_t keys)
{
    static const htrie_hash_fn hashes[] = {hash_constant,       hash_first_bit, hash_last_bit,
                                           hash_identity,       hash_half_bad,  htrie_hash_xxh3,
                                           htrie_hash_siphash13};
    static const size_t key_sizes[] = {1, 2, 3, 4, 4, 8, 8, 8, 16, 21};
    static const size_t value_sizes[] = {4, 7, 8, 16, 24, 300};
    struct recipe recipe = {.style = (enum key_style)roll(dice, KEY_STYLES), .keys = keys};
    if (one_in(dice, 3))
        recipe.key_size = key_sizes[roll(dice, COUNT_OF(key_sizes))];
    if (one_in(dice, 4))
        recipe.flags |= HTRIE_BORROW_KEYS;
    if (one_in(dice, 6)) {
        recipe.flags |= HTRIE_NO_VALUES;
    } else {
        recipe.value_size = one_in(dice, 3) ? value_sizes[roll(dice, COUNT_OF(value_sizes))] : 0;
        recipe.release = !one_in(dice, 3);
    }
    if (one_in(dice, 2)) {
        recipe.hash = hashes[roll(dice, COUNT_OF(hashes))];
        recipe.custom_equal = !container->sorted && one_in(dice, 3);
    }
    recipe.linear = one_in(dice, 3);
    if ((container->modes & ANY_PACKED) != 0 && one_in(dice, 3)) {
        recipe.flags =
            (recipe.flags & ~(uint32_t)HTRIE_BORROW_KEYS) | (container->modes & ANY_PACKED);
        recipe.key_size = container->sorted && one_in(dice, 3)
                              ? 1 + roll(dice, 16)
                              : key_sizes[roll(dice, COUNT_OF(key_sizes) - container->sorted)];
        if (recipe.value_size > 64)
            recipe.value_size = 64 - recipe.key_size;
    } else if (one_in(dice, 3)) {
        recipe.flags |= container->modes & HTRIE_INSERTION_ORDER;
    }
    recipe.release_key = one_in(dice, 4);
    /* Only then do a persistent map's entries lie in its leaves. */
    if (container == &persistent_container && one_in(dice, 3)) {
        recipe.flags &= ~(uint32_t)HTRIE_BORROW_KEYS;
        recipe.key_size = key_sizes[roll(dice, COUNT_OF(key_sizes))];
        recipe.release = recipe.release_key = false;
    }
    recipe.misaligned = one_in(dice, 3);
    return recipe;
}

/* ---- Keys ---- */

static size_t make_key(const struct recipe *recipe, struct dice *dice, size_t n, uint8_t *key)
{
    static const uint8_t awkward[] = {0x00, 0x01, 'a', 0x7f, 0x80, 0xff};
    static const size_t stems[] = {5, 5, 5, 30, 30, 30, 30, 250, 1300};
    size_t len = recipe->key_size;
    size_t at = 0;
    if (recipe->style == KEYS_COUNTING) {
        len = len != 0 ? len : 4;
        for (size_t rest = n + n / 7; at < len; at++, rest >>= 8)
            key[len - 1 - at] = (uint8_t)rest;
    } else if (recipe->style == KEYS_PATHS) {
        at = len != 0 ? len - (len < 6 ? len : 6) : stems[roll(dice, COUNT_OF(stems))];
        memset(key, '/', at);
        if (at != 0 && one_in(dice, 40))
            key[roll(dice, at)] = awkward[roll(dice, sizeof awkward)];
        len = len != 0 ? len : at + roll(dice, 12);
    } else if (len == 0) {
        len = roll(dice, recipe->style == KEYS_TINY ? 9 : 41);
    }
    for (; at < len; at++)
        key[at] = recipe->style == KEYS_RANDOM ? (uint8_t)roll(dice, 256)
                                               : awkward[roll(dice, sizeof awkward)];
    return len;
}

int test_key_compare(const void *a, const void *b)
{
    const struct test_key *x = a, *y = b;
    const size_t len = x->len < y->len ? x->len : y->len;
    const int order = len != 0 ? memcmp(x->bytes, y->bytes, len) : 0;
    return order != 0 ? order : (x->len > y->len) - (x->len < y->len);
}

static void make_keys(struct world *world)
{
    struct dice dice = {.state = roll(world->dice, 256)};
    world->keys = calloc(world->recipe.keys, sizeof *world->keys);
    CHECK(world->keys != NULL);
    for (size_t i = 0; i < world->recipe.keys; i++) {
        uint8_t key[LONGEST_KEY];
        const size_t len = make_key(&world->recipe, &dice, i, key);
        uint8_t *block = malloc(len + 1);
        CHECK(block != NULL);
        world->keys[i] = (struct test_key){memcpy(block + 1, key, len), len};
    }
    qsort(world->keys, world->recipe.keys, sizeof *world->keys, test_key_compare);
    for (size_t i = 0; i < world->recipe.keys; i++) {
        if (i != 0 && test_key_compare(&world->keys[i], &world->keys[world->key_count - 1]) == 0)
            free(world->keys[i].bytes - 1);
        else
            world->keys[world->key_count++] = world->keys[i];
    }
}

size_t world_key_index(const struct world *world, const void *key, size_t len)
{
    const struct test_key wanted = {(uint8_t *)key, len};
    const struct test_key *found =
        bsearch(&wanted, world->keys, world->key_count, sizeof wanted, test_key_compare);
    CHECK(found != NULL);
    return (size_t)(found - world->keys);
}

/* ---- Values ---- */

static bool is_set(const struct world *world)
{
    return (world->recipe.flags & HTRIE_NO_VALUES) != 0;
}

value_id world_new_value(struct world *world)
{
    if (is_set(world) && world->values != 0)
        return 1;
    const value_id id = ++world->values;
    if ((id & (id - 1)) == 0) {
        struct value_record *larger = realloc(world->ledger, 2 * id * sizeof *larger);
        CHECK(larger != NULL);
        world->ledger = larger;
    }
    world->ledger[id] = (struct value_record){0};
    return id;
}

const void *world_pack(const struct world *world, value_id id, uint8_t space[MAX_TEST_VALUE])
{
    if (world->recipe.value_size == 0)
        return (void *)(uintptr_t)id;
    memset(space, (uint8_t)id, world->recipe.value_size);
    return memcpy(space, &id, sizeof id);
}

value_id world_unpack(const struct world *world, const void *value)
{
    const size_t size = world->recipe.value_size;
    if (is_set(world))
        return value != NULL;
    if (size == 0)
        return (value_id)(uintptr_t)value;
    value_id id;
    memcpy(&id, value, sizeof id);
    uint8_t wanted[MAX_TEST_VALUE];
    CHECK(memcmp(value, world_pack(world, id, wanted), size) == 0);
    return id;
}

void world_write_slot(const struct world *world, void *slot, value_id id)
{
    if (world->recipe.value_size != 0)
        world_pack(world, id, slot);
    else if (!is_set(world))
        *(void **)slot = (void *)(uintptr_t)id;
}

value_id world_read_slot(const struct world *world, const void *slot)
{
    const bool by_pointer = world->recipe.value_size == 0 && !is_set(world);
    return world_unpack(world, by_pointer ? *(void *const *)slot : slot);
}

void world_hold(struct world *world, value_id id)
{
    world->ledger[id].holders++;
}

void world_drop(struct world *world, value_id id, bool released)
{
    if (--world->ledger[id].holders == 0 && released && world->recipe.release) {
        world->ledger[id].releases_due++;
        world->releases_due++;
    }
}

static void release_value(void *value, void *ctx)
{
    struct world *world = ctx;
    const value_id id = world_unpack(world, value);
    CHECK(id != 0 && id <= world->values);
    CHECK(++world->ledger[id].releases == 1);
    world->releases++;
}

static void release_key(void *key, size_t len, void *ctx)
{
    struct world *world = ctx;
    const size_t index = world_key_index(world, key, len);
    CHECK((world->recipe.flags & HTRIE_BORROW_KEYS) == 0 || key == world->keys[index].bytes);
    world->key_ledger[index].released++;
}

void world_init(struct world *world, const struct container *container, struct dice *dice,
                struct recipe recipe)
{
    *world = (struct world){.container = container, .dice = dice, .recipe = recipe};
    heap_init(&world->heap, recipe.linear);
    world->heap.skew = recipe.misaligned ? 8 : 0;
    world->heap.skew_varies = true;
    make_keys(world);
    world->key_ledger = calloc(recipe.keys, sizeof *world->key_ledger);
    CHECK(world->key_ledger != NULL);
    world->seed[0] = (uint8_t)roll(dice, 256);
    world->options = (htrie_options){
        .struct_size = sizeof world->options,
        .flags = recipe.flags,
        .allocator = &world->heap.allocator,
        .hash = recipe.hash,
        .equal = recipe.custom_equal ? equal_bytes : NULL,
        .release = recipe.release ? release_value : NULL,
        .release_key = recipe.release_key ? release_key : NULL,
        .ctx = world,
        .seed = world->seed,
        .key_size = recipe.key_size,
        .value_size = recipe.value_size,
    };
}

void world_finish(struct world *world)
{
    for (value_id id = 1; id <= world->values; id++)
        CHECK(world->ledger[id].holders == 0 &&
              world->ledger[id].releases == world->ledger[id].releases_due);
    heap_finish(&world->heap);
    for (size_t i = 0; i < world->key_count; i++) {
        CHECK(!world->recipe.release_key ||
              world->key_ledger[i].given == world->key_ledger[i].released);
        free(world->keys[i].bytes - 1);
    }
    free(world->key_ledger);
    free(world->keys);
    free(world->ledger);
}
