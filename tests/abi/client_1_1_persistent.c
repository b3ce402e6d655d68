/* A program that calls what release 1.1 added to <htrie/persistent.h>. Never edit it. */
#define MAP htrie_persistent
#include "client_1_1.h"

static void checked_options(void)
{
    EXPECT(htrie_persistent_options_check(NULL) == NULL);
    EXPECT(
        blames(htrie_persistent_options_check(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = 4)),
               "flags:"));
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

static void what_versions_share(void)
{
    struct log log = {"", NULL};
    htrie_persistent *map, *next;
    void *old = NULL;
    OK(htrie_persistent_create(LOGGED(&log, .flags = 0), &map));
    OK(htrie_persistent_set(map, KEY("a"), "A"));
    OK(htrie_persistent_fork(map, &next));
    EXPECT(htrie_persistent_take(next, KEY("a"), &old) == HTRIE_EBUSY);
    EXPECT(htrie_persistent_exchange(next, KEY("a"), "B", &old) == HTRIE_EBUSY);
    EXPECT(old == NULL && released(&log, ""));
    EXPECT(htrie_persistent_set(next, KEY("a"), "B") == HTRIE_OK && released(&log, "a"));
    htrie_persistent_destroy(map);
    EXPECT(released(&log, "A"));
    htrie_persistent_destroy(next);
    EXPECT(released(&log, "Ba"));
}

static bool meddle(const void *key, size_t len, void *value, void *map)
{
    EXPECT(htrie_persistent_exchange(map, key, len, value, NULL) == HTRIE_EBUSY);
    EXPECT(htrie_persistent_take(map, key, len, NULL) == HTRIE_EBUSY);
    EXPECT(htrie_persistent_update(map, key, len, increment, NULL) == HTRIE_EBUSY);
    return false;
}

static void errors(void)
{
    htrie_persistent *map;
    OK(htrie_persistent_create(INTS, &map));
    OK(htrie_persistent_set(map, KEY("a"), INT(1)));
    shared_errors(map, meddle);
    EXPECT(htrie_persistent_take(map, KEY("z"), NULL) == HTRIE_NOT_FOUND);
    EXPECT(htrie_persistent_update(map, KEY("a"), NULL, NULL) == HTRIE_EINVAL);
    htrie_persistent_destroy(map);

    OK(htrie_persistent_create(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES), &map));
    EXPECT(htrie_persistent_update(map, KEY("a"), increment, NULL) == HTRIE_EINVAL);
    htrie_persistent_destroy(map);
}

int main(void)
{
    checked_options();
    persistent_verbs();
    what_is_released();
    options_of_release_1_0_have_no_release_key();
    what_versions_share();
    errors();
    return 0;
}
