/* A program that calls what release 1.1 added to <htrie.h>. Never edit it. */
#define MAP htrie
#include "client_1_1.h"

static void constants_and_layouts(void)
{
    EXPECT(HTRIE_PACKED == 16 && HTRIE_INSERTION_ORDER == 32);
    EXPECT(offsetof(htrie_options, release_key) ==
           offsetof(htrie_options, value_size) + sizeof(size_t));
    EXPECT(offsetof(htrie_entry, key) == 0 && offsetof(htrie_entry, len) == sizeof(void *));
    EXPECT(offsetof(htrie_entry, value) == sizeof(void *) + sizeof(size_t));
    EXPECT(sizeof(htrie_entry) == 2 * sizeof(void *) + sizeof(size_t));
}

static void expect_refusal(const htrie_options *options, const char *field, htrie_status status)
{
    htrie *map;
    EXPECT(blames(htrie_options_check(options), field));
    EXPECT(htrie_create(options, &map) == status && map == NULL);
}

static void checked_options(void)
{
    EXPECT(htrie_options_check(NULL) == NULL);
    EXPECT(htrie_options_check(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = 4)) == NULL);
    expect_refusal(HTRIE_OPTIONS(.flags = HTRIE_PACKED), "key_size:", HTRIE_EINVAL);
    expect_refusal(HTRIE_OPTIONS(.flags = HTRIE_HASH_INDEX), "flags:", HTRIE_EINVAL);
    expect_refusal(HTRIE_OPTIONS(.equal = htrie_equal_ascii_nocase), "equal:", HTRIE_EINVAL);
    expect_refusal(HTRIE_OPTIONS(.value_size = HTRIE_MAX_VALUE_SIZE + 1),
                   "value_size:", HTRIE_ETOOBIG);
}

static void packed_integers(void)
{
    htrie *map;
    htrie_status status;
    void *value;
    int old = 0;
    OK(htrie_create(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = 4, .value_size = sizeof(int)),
                    &map));
    OK(htrie_reserve(map, 5000));
    for (uint32_t n = 0; n < 5000; n++)
        OK(htrie_set_u32(map, n, INT((int)n)));
    EXPECT(htrie_add_u32(map, 1, INT(0)) == HTRIE_EXISTS);
    EXPECT(*(int *)htrie_upsert_u32(map, 2, &status) == 2 && status == HTRIE_EXISTS);
    EXPECT(htrie_find_u32(map, 3, &value) && value == htrie_get_u32(map, 3));
    EXPECT(htrie_take_u32(map, 4, &old) == HTRIE_OK && old == 4);
    OK(htrie_remove_u32(map, 5));
    OK(htrie_compact(map));
    EXPECT(htrie_count(map) == 4998 && htrie_get(map, &(uint32_t){4999}, 4) != NULL);
    htrie_destroy(map);
}

static void count_key(void *key, size_t len, void *keys)
{
    EXPECT(key != NULL && len == 1);
    ++*(int *)keys;
}

static void owned_keys(void)
{
    htrie *set;
    int keys = 0;
    OK(htrie_create(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES, .release_key = count_key, .ctx = &keys),
                    &set));
    OK(htrie_add(set, KEY("a"), NULL));
    EXPECT(htrie_add(set, KEY("a"), NULL) == HTRIE_EXISTS && keys == 1);
    htrie_destroy(set);
    EXPECT(keys == 2);
}

/* a = 0, b = 1, and so on. */
static htrie *letters(int count)
{
    htrie *map;
    OK(htrie_create(HTRIE_OPTIONS(.flags = HTRIE_INSERTION_ORDER, .value_size = sizeof(int)),
                    &map));
    for (int i = 0; i < count; i++)
        OK(htrie_set(map, &"abcdef"[i], 1, &i));
    return map;
}

static void order_of_insertion(void)
{
    htrie *map = letters(4);
    htrie_entry entry;
    char text[8] = "";
    size_t len = sizeof text;
    int value = 0;
    uint64_t state = 1;
    OK(htrie_move_slot_to_end(map, htrie_get(map, KEY("b"))));
    EXPECT(htrie_last(map, &entry) && is_entry(entry, 'b', 1));
    OK(htrie_move_slot_to_end(map, htrie_get(map, KEY("d"))));
    OK(htrie_move_to_end(map, KEY("a")));
    OK(htrie_move_to_front(map, KEY("c")));
    EXPECT(htrie_walk_reverse(map, spell, text) == 0 && strcmp(text, "adbc") == 0);
    htrie_iter it = htrie_iterate_reverse(map);
    EXPECT(htrie_iter_next(&it) && htrie_last(map, &entry) && it.key == entry.key);
    EXPECT(htrie_first(map, &entry) && is_entry(entry, 'c', 2));
    EXPECT(htrie_pop(map, text, &len, &value) == HTRIE_OK && strcmp(text, "c") == 0 && value == 2);
    EXPECT(htrie_exchange(map, KEY("b"), INT(7), &value) == HTRIE_EXISTS && value == 1);
    EXPECT(htrie_find_entry(map, KEY("b"), &entry) && is_entry(entry, 'b', 7));
    EXPECT(htrie_key_of(map, entry.value, &len) == entry.key && len == 1);
    OK(htrie_remove_slot(map, entry.value));
    EXPECT(htrie_remove_if(map, is_odd, NULL, &len) == HTRIE_OK && len == 1);
    EXPECT(htrie_random(map, &state, &entry) && is_entry(entry, 'a', 0));
    htrie_destroy(map);
}

static void whole_maps(void)
{
    htrie *map = letters(6), *four = letters(4), *one = letters(1);
    EXPECT(!htrie_equal(map, four));
    OK(htrie_intersect(map, four));
    EXPECT(htrie_equal(map, four));
    OK(htrie_subtract(map, one));
    EXPECT(htrie_count(map) == 3);
    htrie_destroy(map);
    htrie_destroy(four);
    htrie_destroy(one);
}

static bool meddle(const void *key, size_t len, void *value, void *map)
{
    EXPECT(htrie_exchange(map, key, len, value, NULL) == HTRIE_EBUSY);
    EXPECT(htrie_pop(map, NULL, NULL, NULL) == HTRIE_EBUSY);
    EXPECT(htrie_remove_slot(map, value) == HTRIE_EBUSY);
    EXPECT(htrie_move_to_end(map, key, len) == HTRIE_EBUSY);
    EXPECT(htrie_reserve(map, 100) == HTRIE_EBUSY);
    EXPECT(htrie_compact(map) == HTRIE_EBUSY);
    return false;
}

static void errors(void)
{
    htrie *map = letters(2), *other = letters(1);
    htrie_entry entry;
    shared_errors(map, meddle);
    EXPECT(htrie_move_to_front(map, KEY("z")) == HTRIE_NOT_FOUND);
    EXPECT(htrie_walk_reverse(map, NULL, NULL) == HTRIE_EINVAL && !htrie_random(map, NULL, &entry));
    EXPECT(htrie_remove_slot(map, NULL) == HTRIE_EINVAL);
    EXPECT(htrie_move_slot_to_end(map, NULL) == HTRIE_EINVAL);
    EXPECT(htrie_remove_slot(map, htrie_get(other, KEY("a"))) == HTRIE_NOT_FOUND);
    EXPECT(htrie_intersect(map, NULL) == HTRIE_EINVAL && htrie_subtract(NULL, map) == HTRIE_EINVAL);
    EXPECT(htrie_compact(NULL) == HTRIE_EINVAL && !htrie_equal(map, NULL));
    EXPECT(htrie_merge(map, map, NULL, NULL, NULL) == HTRIE_EINVAL);
    htrie_destroy(map);
    OK(htrie_create(HTRIE_OPTIONS(.value_size = sizeof(int), .release_key = log_key), &map));
    EXPECT(htrie_merge(map, other, NULL, NULL, NULL) == HTRIE_EINVAL);
    htrie_destroy(other);
    EXPECT(htrie_clone(map, NULL, NULL, &other) == HTRIE_EINVAL && other == NULL);
    htrie_destroy(map);

    OK(htrie_create(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS), &map));
    EXPECT(htrie_set_u32(map, 1, NULL) == HTRIE_EINVAL);
    EXPECT(htrie_move_to_end(map, KEY("a")) == HTRIE_EINVAL);
    htrie_destroy(map);
}

int main(void)
{
    constants_and_layouts();
    checked_options();
    packed_integers();
    owned_keys();
    order_of_insertion();
    whole_maps();
    what_is_released();
    options_of_release_1_0_have_no_release_key();
    pops_of_copied_keys(htrie_pop, HTRIE_INSERTION_ORDER);
    pops_of_borrowed_keys(htrie_pop, HTRIE_INSERTION_ORDER, "abcd", "ABCD");
    errors();
    return 0;
}
