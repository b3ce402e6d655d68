/* A program that calls what release 1.1 added to <htrie/ordered.h>. Never edit it. */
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

static void what_is_released(void)
{
    struct log log = {"", NULL};
    htrie_ordered *map;
    htrie_entry entry;
    void *old = NULL;
    OK(htrie_ordered_create(LOGGED(&log, .flags = 0), &map));
    OK(htrie_ordered_set(map, KEY("a"), "A"));
    EXPECT(htrie_ordered_add(map, KEY("a"), "B") == HTRIE_EXISTS && released(&log, "a"));
    EXPECT(htrie_ordered_exchange(map, KEY("a"), "C", &old) == HTRIE_EXISTS && *(char *)old == 'A');
    EXPECT(released(&log, "a"));
    EXPECT(htrie_ordered_find_entry(map, KEY("a"), &entry));
    EXPECT(htrie_ordered_set(map, entry.key, entry.len, "D") == HTRIE_OK && released(&log, "C"));
    EXPECT(htrie_ordered_exchange(map, KEY("a"), "E", NULL) == HTRIE_EXISTS && released(&log, "a"));
    EXPECT(htrie_ordered_take(map, KEY("a"), NULL) == HTRIE_OK && released(&log, "a"));
    EXPECT(htrie_ordered_set(map, NULL, 1, "F") == HTRIE_EINVAL && released(&log, ""));
    OK(htrie_ordered_set(map, KEY("b"), "B"));
    EXPECT(htrie_ordered_remove(map, KEY("b")) == HTRIE_OK && released(&log, "Bb"));
    OK(htrie_ordered_set(map, KEY("c"), "C"));
    EXPECT(htrie_ordered_remove_if(map, always, NULL, NULL) == HTRIE_OK && released(&log, "Cc"));
    OK(htrie_ordered_set(map, KEY("d"), "D"));
    EXPECT(htrie_ordered_clear(map) == HTRIE_OK && released(&log, "Dd"));
    OK(htrie_ordered_set(map, KEY("e"), "E"));
    OK(htrie_ordered_set(map, KEY("f"), "F"));
    EXPECT(htrie_ordered_remove_range(map, KEY("f"), NULL, 0, NULL) == HTRIE_OK &&
           released(&log, "Ff"));
    htrie_ordered_destroy(map);
    EXPECT(released(&log, "Ee"));
}

static void options_of_release_1_0_have_no_release_key(void)
{
    struct log log = {"", NULL};
    htrie_ordered *map;
    OK(htrie_ordered_create(
        &(htrie_options){.release = log_value, .release_key = log_key, .ctx = &log}, &map));
    OK(htrie_ordered_set(map, KEY("a"), "A"));
    htrie_ordered_destroy(map);
    EXPECT(released(&log, "A"));
}

static void pops_of_copied_keys(void)
{
    struct log log = {"", NULL};
    htrie_ordered *map;
    char key[4] = "";
    size_t len = 3;
    void *value = NULL;
    OK(htrie_ordered_create(LOGGED(&log, .flags = 0), &map));
    OK(htrie_ordered_set(map, KEY("abc"), "A"));
    EXPECT(htrie_ordered_pop_first(map, key, NULL, &value) == HTRIE_EINVAL);
    EXPECT(htrie_ordered_pop_first(map, key, &len, &value) == HTRIE_ETOOBIG && len == 3 &&
           value == NULL);
    len++;
    EXPECT(htrie_ordered_pop_first(map, key, &len, &value) == HTRIE_OK && len == 3 &&
           strcmp(key, "abc") == 0);
    EXPECT(*(char *)value == 'A' && released(&log, ""));
    EXPECT(htrie_ordered_pop_last(map, key, &len, &value) == HTRIE_NOT_FOUND);
    htrie_ordered_destroy(map);
}

static void pops_of_borrowed_keys(void)
{
    static const char keys[] = "abcd";
    struct log log = {"", NULL};
    htrie_ordered *map;
    const void *key = NULL;
    size_t len = 0;
    void *value = NULL;
    OK(htrie_ordered_create(LOGGED(&log, .flags = HTRIE_BORROW_KEYS), &map));
    for (int i = 0; i < 4; i++)
        OK(htrie_ordered_set(map, &keys[i], 1, &"ABCD"[i]));
    EXPECT(htrie_ordered_pop_first(map, &key, &len, &value) == HTRIE_OK && key == &keys[0] &&
           len == 1);
    EXPECT(*(char *)value == 'A' && released(&log, ""));
    EXPECT(htrie_ordered_pop_first(map, &key, NULL, NULL) == HTRIE_OK && key == &keys[1] &&
           released(&log, "B"));
    EXPECT(htrie_ordered_pop_last(map, NULL, NULL, &value) == HTRIE_OK && *(char *)value == 'D');
    EXPECT(released(&log, "d") && log.last_key == &keys[3]);
    EXPECT(htrie_ordered_pop_last(map, NULL, NULL, NULL) == HTRIE_OK && released(&log, "Cc"));
    htrie_ordered_destroy(map);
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
    htrie_entry entry = {"", 1, map};
    size_t removed = 1;
    EXPECT(htrie_ordered_remove_if(map, meddle, map, &removed) == HTRIE_NOT_FOUND && removed == 0);
    EXPECT(htrie_ordered_remove_if(map, NULL, NULL, NULL) == HTRIE_EINVAL);
    EXPECT(htrie_ordered_exchange(map, KEY("a"), NULL, NULL) == HTRIE_EINVAL);
    EXPECT(htrie_ordered_exchange(map, "a", HTRIE_MAX_KEY_LEN + 1, INT(0), NULL) == HTRIE_ETOOBIG);
    EXPECT(!htrie_ordered_find_entry(map, KEY("z"), &entry));
    EXPECT(entry.key == NULL && entry.len == 0 && entry.value == NULL);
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
    options_of_release_1_0_have_no_release_key();
    pops_of_copied_keys();
    pops_of_borrowed_keys();
    errors();
    return 0;
}
