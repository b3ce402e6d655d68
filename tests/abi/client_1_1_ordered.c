/* A program that calls what release 1.1 added to <htrie/ordered.h>. Never edit it. */
#define MAP htrie_ordered
#include "client_1_1.h"

static void checked_options(void)
{
    EXPECT(htrie_ordered_options_check(NULL) == NULL);
    EXPECT(blames(htrie_ordered_options_check(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = 4)),
                  "flags:"));
    EXPECT(blames(htrie_ordered_options_check(HTRIE_OPTIONS(.hash = htrie_hash_ascii_nocase,
                                                            .equal = htrie_equal_ascii_nocase)),
                  "equal:"));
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

static void add_theirs(const void *key, size_t len, void *slot, void *theirs, void *copies_left)
{
    EXPECT(len == 1 && *(const char *)key == 'b' && *(int *)copies_left == 0);
    *(int *)slot += *(int *)theirs;
}

static bool add_100(void *slot, void *copies_left)
{
    if (*(int *)copies_left == 0)
        return false;
    --*(int *)copies_left;
    *(int *)slot += 100;
    return true;
}

static void merges_with_callbacks(void)
{
    htrie_ordered *map = sorted_letters(0), *three = sorted_letters(3);
    htrie_entry entry;
    OK(htrie_ordered_set(map, KEY("b"), INT(10)));
    EXPECT(htrie_ordered_merge(map, three, add_theirs, add_100, INT(1)) == HTRIE_ENOMEM);
    EXPECT(htrie_ordered_count(map) == 1 && *(int *)htrie_ordered_get(map, KEY("b")) == 10);
    OK(htrie_ordered_merge(map, three, add_theirs, add_100, INT(2)));
    EXPECT(htrie_ordered_first(map, &entry) && is_entry(entry, 'a', 100));
    EXPECT(htrie_ordered_find_entry(map, KEY("b"), &entry) && is_entry(entry, 'b', 11));
    EXPECT(htrie_ordered_last(map, &entry) && is_entry(entry, 'c', 102));
    EXPECT(htrie_ordered_last(three, &entry) && is_entry(entry, 'c', 2));
    htrie_ordered_destroy(map);
    htrie_ordered_destroy(three);
}

static void what_a_range_releases(void)
{
    struct log log = {"", NULL};
    htrie_ordered *map;
    OK(htrie_ordered_create(LOGGED(&log, .flags = 0), &map));
    OK(htrie_ordered_set(map, KEY("e"), "E"));
    OK(htrie_ordered_set(map, KEY("f"), "F"));
    OK(htrie_ordered_remove_range(map, KEY("f"), NULL, 0, NULL));
    EXPECT(released(&log, "Ff"));
    htrie_ordered_destroy(map);
    EXPECT(released(&log, "Ee"));
}

static bool meddle(const void *key, size_t len, void *value, void *map)
{
    EXPECT(htrie_ordered_exchange(map, key, len, value, NULL) == HTRIE_EBUSY);
    EXPECT(htrie_ordered_pop_first(map, NULL, NULL, NULL) == HTRIE_EBUSY);
    EXPECT(htrie_ordered_remove_slot(map, value) == HTRIE_EBUSY);
    EXPECT(htrie_ordered_remove_range(map, key, len, NULL, 0, NULL) == HTRIE_EBUSY);
    EXPECT(htrie_ordered_compact(map) == HTRIE_EBUSY);
    return false;
}

static void errors(void)
{
    htrie_ordered *map = sorted_letters(2), *other = sorted_letters(1);
    shared_errors(map, meddle);
    EXPECT(htrie_ordered_remove_range(map, KEY("x"), KEY("z"), NULL) == HTRIE_NOT_FOUND);
    EXPECT(htrie_ordered_walk_reverse(map, NULL, NULL) == HTRIE_EINVAL);
    EXPECT(htrie_ordered_remove_slot(map, NULL) == HTRIE_EINVAL);
    EXPECT(htrie_ordered_remove_slot(map, htrie_ordered_get(other, KEY("a"))) == HTRIE_NOT_FOUND);
    EXPECT(htrie_ordered_intersect(map, NULL) == HTRIE_EINVAL &&
           htrie_ordered_subtract(NULL, map) == HTRIE_EINVAL);
    EXPECT(htrie_ordered_compact(NULL) == HTRIE_EINVAL && !htrie_ordered_equal(map, NULL));
    EXPECT(htrie_ordered_merge(map, map, NULL, NULL, NULL) == HTRIE_EINVAL);
    htrie_ordered_destroy(map);
    OK(htrie_ordered_create(HTRIE_OPTIONS(.value_size = sizeof(int), .release_key = log_key),
                            &map));
    EXPECT(htrie_ordered_merge(map, other, NULL, NULL, NULL) == HTRIE_EINVAL);
    htrie_ordered_destroy(other);
    EXPECT(htrie_ordered_clone(map, NULL, NULL, &other) == HTRIE_EINVAL && other == NULL);
    htrie_ordered_destroy(map);
}

int main(void)
{
    checked_options();
    ordered_reads();
    ordered_changes();
    merges_with_callbacks();
    what_is_released();
    what_a_range_releases();
    options_of_release_1_0_have_no_release_key();
    pops_of_copied_keys(htrie_ordered_pop_first, 0);
    pops_of_copied_keys(htrie_ordered_pop_last, 0);
    pops_of_borrowed_keys(htrie_ordered_pop_first, 0, "abcd", "ABCD");
    pops_of_borrowed_keys(htrie_ordered_pop_last, 0, "dcba", "DCBA");
    errors();
    return 0;
}
