#include "steps.h"

#include <stdalign.h>
#include <string.h>

#include "support/check.h"
#include "support/model.h"
#include "typed.h"

enum { MOST = 150 }; /* keys in a batch */

union integers {
    uint32_t narrow[MOST];
    uint64_t wide[MOST];
};

/* Returns the size of the keys if they all have 4 bytes, or all 8, and otherwise 0. */
static size_t as_integers(size_t n, const void *const keys[], const size_t lens[],
                          union integers *integers)
{
    for (size_t i = 0; i < n; i++) {
        if (lens[i] != lens[0] || (lens[i] != 4 && lens[i] != 8))
            return 0;
        memcpy((uint8_t *)integers + i * lens[i], keys[i], lens[i]);
    }
    return lens[0];
}

static void get_integers(const struct model *model, size_t n, const void *const keys[],
                         const size_t lens[])
{
    union integers integers;
    void *values[MOST];
    const size_t size = as_integers(n, keys, lens, &integers);
    if (size == 0)
        return;
    size_t found = size == 4 ? htrie_get_many_u32(model->map, n, integers.narrow, values)
                             : htrie_get_many_u64(model->map, n, integers.wide, values);
    for (size_t i = 0; i < n; i++) {
        void *value;
        found -= htrie_find(model->map, keys[i], size, &value);
        CHECK(values[i] == value);
    }
    CHECK(found == 0);
}

/* By any of the calls that can take these keys. */
static htrie_status upsert_somehow(const struct model *model, size_t n, const void *const keys[],
                                   const size_t lens[], void *slots[], size_t *done)
{
    const struct world *world = model->world;
    union integers integers;
    const size_t size = as_integers(n, keys, lens, &integers);
    if (world->container != &map_container)
        return typed_upsert_many(model->map, n, keys, slots, done);
    if (size != 0 && (world->recipe.flags & HTRIE_BORROW_KEYS) == 0 && n % 3 == 0)
        return size == 4 ? htrie_upsert_many_u32(model->map, n, integers.narrow, slots, done)
                         : htrie_upsert_many_u64(model->map, n, integers.wide, slots, done);
    const size_t *given = world->recipe.key_size != 0 && n % 2 != 0 ? NULL : lens;
    return htrie_upsert_many(model->map, n, keys, given, slots, done);
}

static void upsert_many(struct model *model)
{
    struct world *world = model->world;
    size_t picks[MOST] = {0}, lens[MOST] = {0}, done;
    const void *keys[MOST] = {0};
    void *slots[MOST];
    const size_t n = roll(world->dice, one_in(world->dice, 4) ? MOST + 1 : MOST / 3),
                 refusals = world->heap.refusals;
    for (size_t i = 0; i < n; i++) {
        picks[i] = roll(world->dice, world->key_count);
        keys[i] = world->keys[picks[i]].bytes;
        lens[i] = world->keys[picks[i]].len;
    }
    get_integers(model, n, keys, lens);
    const htrie_status status = upsert_somehow(model, n, keys, lens, slots, &done);
    CHECK(model_failed(world, status, refusals) == (done < n));
    for (size_t i = 0; i < done; i++) {
        model_give_key(model, picks[i]);
        if (model->values[picks[i]] == 0) {
            model_note(model, picks[i], world_new_value(world));
            world_write_slot(world, slots[i], model->values[picks[i]]);
        }
        CHECK(slots[i] == htrie_upsert(model->map, keys[i], lens[i], NULL));
        model_give_key(model, picks[i]);
    }
    for (size_t i = done; i < n; i++)
        CHECK(slots[i] == NULL);
}

/* Calls htrie_VERB_u32 or htrie_VERB_u64, as suits the key. */
#define BY_INTEGER(verb, ...)                                      \
    (len == 4 ? htrie_##verb##_u32(model->map, narrow __VA_ARGS__) \
              : htrie_##verb##_u64(model->map, wide __VA_ARGS__))
#define AND(argument) , argument

static void integer_step(struct model *model, size_t key)
{
    struct world *world = model->world;
    const size_t len = world->keys[key].len, refusals = world->heap.refusals;
    if (len != 4 && len != 8)
        return;
    uint32_t narrow = 0;
    uint64_t wide = 0;
    memcpy(len == 4 ? (void *)&narrow : &wide, world->keys[key].bytes, len);
    const bool present = model->values[key] != 0;
    void *value;
    CHECK(BY_INTEGER(find, AND(&value)) == present && BY_INTEGER(get, ) == value);
    CHECK(value == htrie_get(model->map, KEY(key)));

    alignas(max_align_t) uint8_t space[MAX_TEST_VALUE];
    const size_t way = roll(world->dice, 5);
    if (way >= 3) {
        CHECK((way == 3 ? BY_INTEGER(remove, ) : BY_INTEGER(take, AND(space))) ==
              (present ? HTRIE_OK : HTRIE_NOT_FOUND));
        CHECK(way == 3 || !present || world_read_slot(world, space) == model->values[key]);
        (way == 3 ? model_note : model_note_taken)(model, key, 0);
        return;
    }
    const value_id id = world_new_value(world);
    htrie_status status;
    void *slot = NULL;
    if (way == 0)
        status = BY_INTEGER(set, AND(world_pack(world, id, space)));
    else if (way == 1)
        status = BY_INTEGER(add, AND(world_pack(world, id, space)));
    else
        slot = BY_INTEGER(upsert, AND(&status));
    if ((world->recipe.flags & HTRIE_BORROW_KEYS) != 0) {
        CHECK(status == HTRIE_EINVAL);
    } else if (!model_failed(world, status, refusals)) {
        CHECK(status == (present && way != 0 ? HTRIE_EXISTS : HTRIE_OK));
        model_give_key(model, key);
        if (status == HTRIE_OK)
            model_note(model, key, id);
        if (status == HTRIE_OK && slot != NULL)
            world_write_slot(world, slot, id);
    }
}

static size_t index_of(const struct model *model, htrie_entry entry)
{
    const size_t index = world_key_index(model->world, entry.key, entry.len);
    CHECK(model->values[index] != 0);
    CHECK(world_unpack(model->world, entry.value) == model->values[index]);
    return index;
}

static void ends(const struct model *model)
{
    htrie_entry first, last, any;
    uint64_t state = dice_bits(model->world->dice);
    htrie_iter forward = htrie_iterate(model->map), back = htrie_iterate_reverse(model->map);
    const bool some = model->count != 0;
    CHECK(htrie_first(model->map, &first) == some && htrie_iter_next(&forward) == some);
    CHECK(htrie_last(model->map, &last) == some && htrie_iter_next(&back) == some);
    CHECK(htrie_random(model->map, &state, &any) == some);
    CHECK(first.key == forward.key && last.key == back.key && (any.key != NULL) == some);
    if (!some)
        return;
    const uint64_t age = model->ages[index_of(model, any)];
    CHECK(
        (model->world->recipe.flags & HTRIE_INSERTION_ORDER) == 0 ||
        (model->ages[index_of(model, first)] <= age && age <= model->ages[index_of(model, last)]));
}

/* As upsert would give it; NULL if the key is absent, or has no slot of its own. */
static const void *slot_of(const struct model *model, size_t key)
{
    const struct world *world = model->world;
    htrie_entry entry;
    if (!htrie_find_entry(model->map, KEY(key), &entry))
        return NULL;
    if ((world->recipe.flags & HTRIE_NO_VALUES) != 0)
        return (world->recipe.flags & HTRIE_BORROW_KEYS) == 0 ? entry.key : NULL;
    return world->recipe.value_size != 0 ? entry.value : NULL;
}

static void move(struct model *model, size_t key)
{
    const struct world *world = model->world;
    const bool to_end = one_in(world->dice, 2);
    const void *const slot = to_end && one_in(world->dice, 2) ? slot_of(model, key) : NULL;
    const htrie_status status =
        slot != NULL ? htrie_move_slot_to_end(model->map, slot)
                     : (to_end ? htrie_move_to_end : htrie_move_to_front)(model->map, KEY(key));
    if ((world->recipe.flags & HTRIE_INSERTION_ORDER) == 0) {
        CHECK(status == HTRIE_EINVAL);
        return;
    }
    CHECK(status == (model->values[key] != 0 ? HTRIE_OK : HTRIE_NOT_FOUND));
    model->clock++;
    for (size_t other = 0; !to_end && other < world->key_count; other++)
        model->ages[other]++;
    model->ages[key] = to_end ? model->clock : 0;
}

static void extract(struct model *model, size_t key)
{
    struct world *world = model->world;
    const struct recipe *recipe = &world->recipe;
    alignas(max_align_t) uint8_t slot[MAX_TEST_VALUE], bytes[LONGEST_KEY + 1];
    const bool borrowed = (recipe->flags & HTRIE_BORROW_KEYS) != 0,
               present = model->values[key] != 0;
    const bool keep_key = one_in(world->dice, 2), keep_value = one_in(world->dice, 2);
    size_t len = world->keys[key].len;
    if (present && !borrowed && recipe->key_size == 0) {
        CHECK(htrie_extract(model->map, KEY(key), bytes, &len, NULL) == HTRIE_ETOOBIG);
        len++;
    }
    CHECK(htrie_extract(model->map, KEY(key), keep_key ? bytes : NULL, &len,
                        keep_value ? slot : NULL) == (present ? HTRIE_OK : HTRIE_NOT_FOUND));
    CHECK(len == world->keys[key].len);
    if (!present)
        return;
    if (keep_key) {
        const void *stored = bytes;
        if (borrowed)
            memcpy(&stored, bytes, sizeof stored);
        CHECK(world_key_index(world, stored, len) == key);
        world->key_ledger[key].released++;
    }
    CHECK(!keep_value || world_read_slot(world, slot) == model->values[key]);
    (keep_value ? model_note_taken : model_note)(model, key, 0);
}

/* To a copy and back, since the world releases only its own keys. */
static void rekey(const struct model *model, size_t key)
{
    const struct world *world = model->world;
    const uint32_t kind = world->recipe.flags & (HTRIE_BORROW_KEYS | HTRIE_NO_VALUES);
    const size_t len = world->keys[key].len;
    uint8_t copy[LONGEST_KEY];
    if (model->values[key] == 0)
        return;
    void *const slot = htrie_upsert(model->map, KEY(key), NULL);
    model_give_key(model, key);
    memcpy(copy, KEY(key));
    CHECK(htrie_rekey_slot(model->map, slot, copy) ==
          (kind == HTRIE_BORROW_KEYS ? HTRIE_OK : HTRIE_EINVAL));
    if (kind != HTRIE_BORROW_KEYS)
        return;
    CHECK(htrie_key_of(model->map, slot, NULL) == copy && htrie_find(model->map, KEY(key), NULL));
    CHECK(htrie_rekey_slot(model->map, slot, world->keys[key].bytes) == HTRIE_OK);
    copy[len / 2] ^= 1;
    CHECK(len == 0 || htrie_rekey_slot(model->map, slot, copy) == HTRIE_EINVAL);
}

/* A plain loop, one from a key on, and the cursor of one word all go the same way. */
static void resume(const struct model *model, size_t key)
{
    const struct world *world = model->world;
    const uint32_t no_slots = HTRIE_BORROW_KEYS | HTRIE_NO_VALUES;
    const bool has_slots = (world->recipe.flags & no_slots) != no_slots;
    htrie_iter from = htrie_iterate_from(model->map, KEY(key));
    const void *slot = NULL;
    bool reached = false;
    if (!one_in(world->dice, world->key_count / 32 + 1)) {
        CHECK(htrie_iter_next(&from) == (model->values[key] != 0));
        CHECK(model->values[key] == 0 || world_key_index(world, from.key, from.len) == key);
        return;
    }
    for (htrie_iter all = htrie_iterate(model->map); htrie_iter_next(&all);) {
        slot = htrie_next_slot(model->map, slot);
        CHECK(has_slots ? htrie_key_of(model->map, slot, NULL) == all.key : slot == NULL);
        reached = reached || world_key_index(world, all.key, all.len) == key;
        CHECK(!reached || (htrie_iter_next(&from) && from.key == all.key));
    }
    CHECK(htrie_next_slot(model->map, slot) == NULL && !htrie_iter_next(&from));
}

static void step(struct model *model)
{
    const size_t key = roll(model->world->dice, model->world->key_count);
    const size_t way = roll(model->world->dice, 20);
    if (way == 0)
        upsert_many(model);
    else if (way < 4)
        ends(model);
    else if (way < 7)
        move(model, key);
    else if (way < 9)
        extract(model, key);
    else if (way == 9)
        rekey(model, key);
    else if (way == 10)
        resume(model, key);
    else
        integer_step(model, key);
}

void steps_run(struct world *world, size_t steps, bool hostile)
{
    struct model model;
    CHECK(model_create(&model, world));
    model_run(&model, steps, hostile, step);
    model_destroy(&model);
}
