/* A program that calls what release 1.1 added to the single-threaded containers. Never edit it. */
#include "client.h"

#define INT(n) (&(int){n})
#define INTS HTRIE_OPTIONS(.value_size = sizeof(int))

static bool is_odd(const void *key, size_t len, void *value, void *ctx)
{
    EXPECT(key != NULL && len == 1 && ctx == NULL);
    return *(int *)value % 2 != 0;
}

static int spell(const void *key, size_t len, void *value, void *text)
{
    EXPECT(value != NULL);
    strncat(text, key, len);
    return 0;
}

static bool is_entry(htrie_entry entry, char key, int value)
{
    return entry.len == 1 && *(const char *)entry.key == key && *(int *)entry.value == value;
}

static void constants_and_options(void)
{
    EXPECT(HTRIE_PACKED == 16 && HTRIE_INSERTION_ORDER == 32);
    EXPECT(offsetof(htrie_options, release_key) ==
           offsetof(htrie_options, value_size) + sizeof(size_t));
    EXPECT(htrie_options_check(NULL) == NULL);
    const htrie_options *const packed = HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = 4);
    EXPECT(htrie_options_check(packed) == NULL);
    EXPECT(strncmp(htrie_ordered_options_check(packed), "flags:", 6) == 0);
    EXPECT(strncmp(htrie_persistent_options_check(packed), "flags:", 6) == 0);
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

static htrie_ordered *sorted_letters(int count)
{
    htrie_ordered *map;
    OK(htrie_ordered_create(INTS, &map));
    for (int i = 0; i < count; i++)
        OK(htrie_ordered_set(map, &"abcdefgh"[i], 1, &i));
    return map;
}

static void ordered_reads(void)
{
    htrie_ordered *map = sorted_letters(4);
    htrie_entry entry;
    char text[16] = "";
    void *values[2];
    EXPECT(htrie_ordered_walk_reverse(map, spell, text) == 0);
    EXPECT(htrie_ordered_walk_prefix_reverse(map, KEY("b"), spell, text) == 0);
    EXPECT(htrie_ordered_walk_range_reverse(map, KEY("b"), KEY("d"), spell, text) == 0);
    EXPECT(strcmp(text, "dcbabcb") == 0);
    EXPECT(htrie_ordered_first(map, &entry) && is_entry(entry, 'a', 0));
    EXPECT(htrie_ordered_last(map, &entry) && is_entry(entry, 'd', 3));
    EXPECT(htrie_ordered_find_entry(map, KEY("b"), &entry) && is_entry(entry, 'b', 1));
    EXPECT(htrie_ordered_key_of(map, entry.value, NULL) == entry.key);
    EXPECT(htrie_ordered_get_many(map, 2, (const void *[]){"b", "z"}, (size_t[]){1, 1}, values) ==
           1);
    EXPECT(values[0] == entry.value && values[1] == NULL);
    htrie_ordered_destroy(map);
}

static void ordered_changes(void)
{
    htrie_ordered *map = sorted_letters(8), *three = sorted_letters(3);
    size_t removed;
    int value = 0;
    EXPECT(htrie_ordered_pop_last(map, NULL, NULL, &value) == HTRIE_OK && value == 7);
    EXPECT(htrie_ordered_pop_first(map, NULL, NULL, &value) == HTRIE_OK && value == 0);
    EXPECT(htrie_ordered_exchange(map, KEY("g"), INT(9), &value) == HTRIE_EXISTS && value == 6);
    EXPECT(htrie_ordered_remove_range(map, KEY("b"), KEY("d"), &removed) == HTRIE_OK &&
           removed == 2);
    OK(htrie_ordered_remove_slot(map, htrie_ordered_get(map, KEY("d"))));
    EXPECT(htrie_ordered_remove_if(map, is_odd, NULL, &removed) == HTRIE_OK && removed == 2);
    OK(htrie_ordered_compact(map));
    OK(htrie_ordered_merge(map, three, NULL, NULL, NULL));
    EXPECT(htrie_ordered_count(map) == 4 && !htrie_ordered_equal(map, three));
    OK(htrie_ordered_intersect(map, three));
    EXPECT(htrie_ordered_equal(map, three));
    OK(htrie_ordered_subtract(map, three));
    EXPECT(htrie_ordered_count(map) == 0);
    htrie_ordered_destroy(map);
    htrie_ordered_destroy(three);
}

static void increment(void *slot, bool exists, void *ctx)
{
    EXPECT(exists == (*(int *)slot != 0) && ctx == NULL);
    ++*(int *)slot;
}

static void persistent_verbs(void)
{
    htrie_persistent *map;
    htrie_entry entry;
    size_t removed;
    void *found;
    int value = 0;
    OK(htrie_persistent_create(INTS, &map));
    OK(htrie_persistent_update(map, KEY("a"), increment, NULL));
    EXPECT(htrie_persistent_update(map, KEY("a"), increment, NULL) == HTRIE_EXISTS);
    OK(htrie_persistent_exchange(map, KEY("b"), INT(5), &value));
    EXPECT(htrie_persistent_find_entry(map, KEY("a"), &entry) && is_entry(entry, 'a', 2));
    EXPECT(htrie_persistent_get_many(map, 1, (const void *[]){"a"}, (size_t[]){1}, &found) == 1);
    EXPECT(found == entry.value);
    EXPECT(htrie_persistent_remove_if(map, is_odd, NULL, &removed) == HTRIE_OK && removed == 1);
    EXPECT(htrie_persistent_take(map, KEY("a"), &value) == HTRIE_OK && value == 2);
    htrie_persistent_destroy(map);
}

int main(void)
{
    constants_and_options();
    packed_integers();
    owned_keys();
    order_of_insertion();
    whole_maps();
    ordered_reads();
    ordered_changes();
    persistent_verbs();
    return 0;
}
