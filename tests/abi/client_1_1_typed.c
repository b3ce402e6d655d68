/* A program that uses each macro of release 1.1's <htrie/typed.h>. Never edit it. */
#include <htrie/typed.h>

#include "client.h"

struct cell {
    int8_t row;
    int32_t column;
};

#define DEFINE_FOUR(KIND, name)                                                         \
    KIND##MAP(name##_map, struct cell, long, row, column) KIND##SET(name##_set, double) \
        KIND##STR_MAP(name##_str_map, long) KIND##STR_SET(name##_str_set)

DEFINE_FOUR(HTRIE_DEFINE_, hashed)
DEFINE_FOUR(HTRIE_DEFINE_ORDERED_, ordered)
DEFINE_FOUR(HTRIE_DEFINE_PERSISTENT_, persistent)
DEFINE_FOUR(HTRIE_DEFINE_CONCURRENT_, concurrent)

#define USE_MAP(name, key)                                                                  \
    do {                                                                                    \
        struct name *map;                                                                   \
        name##_entry entry;                                                                 \
        long old = 0;                                                                       \
        EXPECT(name##_options_check(NULL) == NULL);                                         \
        OK(name##_create(NULL, &map));                                                      \
        OK(name##_add(map, key, 1));                                                        \
        OK(name##_set(map, key, 2));                                                        \
        EXPECT(name##_exchange(map, key, 3, &old) == HTRIE_EXISTS && old == 2);             \
        EXPECT(name##_find_entry(map, key, &entry) && entry.value == name##_get(map, key)); \
        EXPECT(name##_take(map, key, &old) == HTRIE_OK && old == 3);                        \
        OK(name##_clear(map));                                                              \
        name##_destroy(map);                                                                \
    } while (0)

#define USE_SET(name, key)                                           \
    do {                                                             \
        struct name *set;                                            \
        OK(name##_create(NULL, &set));                               \
        OK(name##_add(set, key));                                    \
        EXPECT(name##_contains(set, key) && name##_count(set) == 1); \
        EXPECT(name##_base(set) == name##_const_base(set));          \
        OK(name##_remove(set, key));                                 \
        name##_destroy(set);                                         \
    } while (0)

#define USE_FOUR(name)                       \
    static void use_##name(struct cell cell) \
    {                                        \
        USE_MAP(name##_map, cell);           \
        USE_SET(name##_set, 0.5);            \
        USE_MAP(name##_str_map, "a");        \
        USE_SET(name##_str_set, "a");        \
    }

USE_FOUR(hashed)
USE_FOUR(ordered)
USE_FOUR(persistent)
USE_FOUR(concurrent)

static void use_order_of_insertion(void)
{
    hashed_str_map *map, *clone;
    hashed_str_map_entry entry;
    uint64_t state = 0;
    OK(hashed_str_map_create(HTRIE_OPTIONS(.flags = HTRIE_INSERTION_ORDER), &map));
    OK(hashed_str_map_reserve(map, 2));
    long *slot = hashed_str_map_upsert(map, "a", NULL);
    OK(hashed_str_map_set(map, "b", 2));
    OK(hashed_str_map_move_to_end(map, "a"));
    EXPECT(hashed_str_map_last(map, &entry) && entry.key == hashed_str_map_key_of(map, slot));
    OK(hashed_str_map_move_to_front(map, "a"));
    EXPECT(hashed_str_map_first(map, &entry) && entry.value == slot);
    OK(hashed_str_map_move_slot_to_end(map, slot));
    EXPECT(hashed_str_map_last(map, &entry) && entry.value == slot);
    OK(hashed_str_map_remove_slot(map, slot));
    OK(hashed_str_map_compact(map));
    OK(hashed_str_map_clone(map, NULL, NULL, &clone));
    EXPECT(hashed_str_map_random(clone, &state, &entry) && *entry.value == 2);
    hashed_str_map_iter it = hashed_str_map_iterate_reverse(map);
    EXPECT(hashed_str_map_iter_next(&it) && strcmp(it.key, "b") == 0 && *it.value == 2);
    hashed_str_map_destroy(map);
    hashed_str_map_destroy(clone);
}

static void use_siblings(struct cell cell)
{
    ordered_map *sorted;
    OK(ordered_map_create(NULL, &sorted));
    OK(ordered_map_set(sorted, cell, 1));
    EXPECT(htrie_ordered_get(ordered_map_base(sorted), "\x7f\x80\0\0\2\0\0\0", sizeof cell) !=
           NULL);
    ordered_map_iter it = ordered_map_iterate(sorted);
    EXPECT(ordered_map_iter_seek(&it, cell, HTRIE_SEEK_GE, NULL) && it.key.row == -1);
    EXPECT(!ordered_map_iter_next(&it, NULL) && ordered_map_iter_prev(&it, NULL));
    ordered_map_iter_finish(&it);
    ordered_map_destroy(sorted);

    persistent_set *version, *next;
    OK(persistent_set_create(NULL, &version));
    OK(persistent_set_fork(version, &next));
    persistent_set_destroy(version);
    persistent_set_destroy(next);

    concurrent_map *shared;
    long value = 0;
    OK(concurrent_map_create(NULL, &shared));
    OK(concurrent_map_set(shared, cell, 0));
    OK(concurrent_map_compare_swap(shared, cell, &value, 5));
    EXPECT(concurrent_map_load(shared, cell, &value) && value == 5);
    htrie_concurrent_leave(concurrent_map_enter(shared));
    concurrent_map_destroy(shared);
}

struct path {
    int16_t steps[2];
    char name[2];
};

HTRIE_DEFINE_ORDERED_SET(paths, struct path, steps, name)

static void use_arrays(void)
{
    paths *set;
    OK(paths_create(NULL, &set));
    OK(paths_add(set, (struct path){{-1, 2}, {'a', 'b'}}));
    EXPECT(htrie_ordered_get(paths_base(set), KEY("\177\377\200\002ab")) != NULL);
    paths_destroy(set);
}

int main(void)
{
    const struct cell cell = {-1, 2};
    use_hashed(cell);
    use_ordered(cell);
    use_persistent(cell);
    use_concurrent(cell);
    use_order_of_insertion();
    use_siblings(cell);
    use_arrays();
    return 0;
}
