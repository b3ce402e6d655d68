/* A program that calls what release 1.1 added to <htrie/concurrent.h>. Never edit it. */
#include "client.h"

static void count_key(void *key, size_t len, void *keys)
{
    EXPECT(key != NULL && len == 1);
    ++*(size_t *)keys;
}

static bool is_key(const void *key, size_t len, void *value, void *wanted)
{
    EXPECT(value != NULL);
    return memcmp(key, wanted, len) == 0;
}

static void read_entries(const htrie_concurrent *map)
{
    const void *const keys[] = {"a", "z", "c"};
    const size_t lens[] = {1, 1, 1};
    void *values[3];
    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    EXPECT(htrie_concurrent_get_many(map, 3, keys, lens, values) == 2);
    EXPECT(*(int *)values[0] == 1 && values[1] == NULL && *(int *)values[2] == 3);
    htrie_entry entry;
    EXPECT(htrie_concurrent_find_entry(map, KEY("c"), &entry));
    EXPECT(entry.len == 1 && strcmp(entry.key, "c") == 0 && entry.value == values[2]);
    int sum = 0;
    htrie_concurrent_iter it = htrie_concurrent_iterate(map);
    while (htrie_concurrent_iter_next(&it))
        sum += *(int *)it.value * (int)it.len * (*(const char *)it.key - 'a' + 1);
    EXPECT(sum == 1 + 4 + 9);
    htrie_concurrent_leave(guard);
}

static void count_in_a_packed_map(void)
{
    const uint64_t key = 7;
    int64_t previous = 0;
    htrie_concurrent *map;
    OK(htrie_concurrent_create(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .key_size = sizeof key), &map));
    OK(htrie_concurrent_fetch_add(map, &key, sizeof key, 2, NULL));
    EXPECT(htrie_concurrent_fetch_add(map, &key, sizeof key, 1, &previous) == HTRIE_EXISTS);
    EXPECT(previous == 2 && (intptr_t)htrie_concurrent_get(map, &key, sizeof key) == 3);
    htrie_concurrent_destroy(map);
}

int main(void)
{
    count_in_a_packed_map();
    size_t released = 0, removed = 0;
    const htrie_options *const options =
        HTRIE_OPTIONS(.value_size = sizeof(int), .release_key = count_key, .ctx = &released);
    EXPECT(htrie_concurrent_options_check(options) == NULL);
    EXPECT(htrie_concurrent_options_check(HTRIE_OPTIONS(.flags = HTRIE_HASH_INDEX)) != NULL);
    htrie_concurrent *map;
    OK(htrie_concurrent_create(options, &map));
    int old = 0;
    OK(htrie_concurrent_set(map, KEY("a"), &(int){1}));
    OK(htrie_concurrent_set(map, KEY("b"), &(int){2}));
    OK(htrie_concurrent_exchange(map, KEY("c"), &(int){7}, &old));
    EXPECT(htrie_concurrent_exchange(map, KEY("c"), &(int){3}, &old) == HTRIE_EXISTS);
    EXPECT(old == 7 && released == 1);
    read_entries(map);

    OK(htrie_concurrent_take(map, KEY("a"), &old));
    OK(htrie_concurrent_remove_if(map, is_key, (char[]){"b"}, &removed));
    EXPECT(old == 1 && removed == 1 && htrie_concurrent_count(map) == 1);
    OK(htrie_concurrent_clear(map));
    EXPECT(htrie_concurrent_count(map) == 0);
    htrie_concurrent_destroy(map);
    EXPECT(released == 4);
    return EXIT_SUCCESS;
}
