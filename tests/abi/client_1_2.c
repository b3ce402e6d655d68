/*
 * A program that uses what release 1.2 added. Never edit it. It mixes inline code with plain calls,
 * so it fails if the two disagree on a map's layout or hash. It is C99 and C++11 alike.
 */
#define HTRIE_TYPED_VERSION 10200
#include <htrie/typed.h>

#include "client.h"

enum { KEYS = 6000, BATCH = 100 };

struct cell {
    int8_t row;
    int32_t column;
    char sheet[12];
};

HTRIE_DEFINE_PACKED_MAP(narrow, uint32_t, uint32_t)
HTRIE_DEFINE_PACKED_MAP(wide, uint64_t, uint64_t)
HTRIE_DEFINE_PACKED_MAP(brief, uint16_t, uint16_t)
HTRIE_DEFINE_PACKED_MAP(cells, struct cell, uint16_t, row, column, sheet)
HTRIE_DEFINE_PACKED_SET(seen, const void *)
HTRIE_DEFINE_STR_MAP(members, int)
HTRIE_DEFINE_ORDERED_MAP(timeline, int64_t, int)
HTRIE_DEFINE_CONCURRENT_PACKED_MAP(owners, uint32_t, const char *)

static struct cell nth_cell(uint16_t n)
{
    const struct cell cell = {(int8_t)(n % 100), n / 100, "sheet"};
    return cell;
}

#define AS_IT_IS(n) (n)

/* The functions that have no inline form, such as find_entry and exchange, call the library. */
#define DEFINE_USE(name, nth)                                                               \
    static void use_##name(void)                                                            \
    {                                                                                       \
        struct name *map;                                                                   \
        name##_entry entry;                                                                 \
        name##_value old = 0;                                                               \
        htrie_status status;                                                                \
        size_t visited = 0;                                                                 \
        OK(name##_create(NULL, &map));                                                      \
        for (uint16_t n = 0; n != KEYS; n++) {                                              \
            OK(n % 3 == 0   ? name##_add(map, nth(n), n)                                    \
               : n % 3 == 1 ? name##_set(map, nth(n), n)                                    \
                            : name##_exchange(map, nth(n), n, &old));                       \
            EXPECT(name##_add(map, nth(n), 0) == HTRIE_EXISTS);                             \
        }                                                                                   \
        for (uint16_t n = 0; n != 2 * KEYS; n++) {                                          \
            EXPECT(name##_find_entry(map, nth(n), &entry) == (n < KEYS));                   \
            EXPECT(name##_get(map, nth(n)) == entry.value);                                 \
            EXPECT(*name##_upsert(map, nth(n), &status) == (n < KEYS ? n : 0));             \
            EXPECT(status == (n < KEYS ? HTRIE_EXISTS : HTRIE_OK));                         \
        }                                                                                   \
        for (name##_iter it = name##_iterate(map); name##_iter_next(&it); visited++)        \
            if (*it.value == 0)                                                             \
                OK(name##_remove(map, it.key));                                             \
        EXPECT(visited == 2 * KEYS && name##_count(map) == KEYS - 1);                       \
        for (uint16_t n = 1; n != KEYS; n++) {                                              \
            EXPECT(name##_take(map, nth(n), &old) == HTRIE_OK && old == n);                 \
            EXPECT(!name##_contains(map, nth(n)) && !name##_find_entry(map, nth(n), NULL)); \
        }                                                                                   \
                                                                                            \
        name##_key keys[BATCH];                                                             \
        name##_value *slots[BATCH], *found[BATCH];                                          \
        for (uint16_t n = 0; n != BATCH; n++)                                               \
            keys[n] = nth(n);                                                               \
        OK(name##_upsert_many(map, BATCH, keys, slots, &visited));                          \
        EXPECT(visited == BATCH && name##_get_many(map, BATCH, keys, found) == BATCH);      \
        EXPECT(memcmp(slots, found, sizeof slots) == 0 && name##_count(map) == BATCH);      \
        name##_destroy(map);                                                                \
    }

DEFINE_USE(narrow, AS_IT_IS)
DEFINE_USE(wide, AS_IT_IS)
DEFINE_USE(brief, AS_IT_IS)
DEFINE_USE(cells, nth_cell)

static void use_set(void)
{
    static const char places[KEYS] = {0};
    seen *set;
    OK(seen_create(NULL, &set));
    for (const char *place = places; place != places + KEYS; place++) {
        OK(seen_add(set, place));
        EXPECT(seen_contains(set, place) && htrie_find(seen_base(set), &place, sizeof place, NULL));
    }
    OK(seen_remove(set, places));
    EXPECT(seen_remove(set, places) == HTRIE_NOT_FOUND && seen_count(set) == KEYS - 1);
    seen_destroy(set);
}

static bool try_to_change(const void *key, size_t len, void *value, void *ctx)
{
    wide *const map = (wide *)ctx;
    (void)key, (void)len;
    EXPECT(wide_get(map, 1) == value && wide_upsert(map, 2, NULL) == NULL);
    EXPECT(wide_set(map, 1, 0) == HTRIE_EBUSY && wide_remove(map, 1) == HTRIE_EBUSY);
    return false;
}

static void inline_code_heeds_the_guard_and_null(void)
{
    wide *map;
    OK(wide_create(NULL, &map));
    OK(wide_set(map, 1, 5));
    EXPECT(htrie_remove_if(wide_base(map), try_to_change, map, NULL) == HTRIE_NOT_FOUND);
    EXPECT(*wide_get(map, 1) == 5);
    wide_destroy(map);
    EXPECT(wide_get(NULL, 1) == NULL && wide_set(NULL, 1, 1) == HTRIE_EINVAL);
}

static void use_integer_batches(void)
{
    const uint32_t small[] = {1, 2};
    const uint64_t large[] = {1, 2, 1};
    void *slots[3];
    size_t done;
    htrie *map;
    OK(htrie_create(NULL, &map));
    OK(htrie_upsert_many_u32(map, 1, small, slots, &done));
    OK(htrie_upsert_many_u64(map, 3, large, slots, &done));
    EXPECT(done == 3 && slots[0] == slots[2] && htrie_count(map) == 3);
    EXPECT(htrie_get_many_u32(map, 2, small, slots) == 1);
    EXPECT(htrie_get_many_u64(map, 3, large, slots) == 3);
    htrie_destroy(map);
}

static void use_slots_of_a_packed_map(void)
{
    wide *map;
    htrie_status status;
    uint64_t key = 0, value = 0;
    size_t visited = 0;
    OK(wide_create(NULL, &map));
    for (uint64_t n = 0; n != KEYS + KEYS / 2; n++) {
        uint64_t *const slot = wide_upsert(map, n % KEYS, &status);
        if (status == HTRIE_EXISTS)
            OK(wide_remove_slot(map, slot));
        else
            *slot = 2 * n;
    }
    for (uint64_t *slot = NULL; (slot = wide_next_slot(map, slot)) != NULL; visited++)
        EXPECT(*slot == 2 * wide_key_of(map, slot) && *slot >= KEYS);
    EXPECT(visited == KEYS / 2);
    wide_iter it = wide_iterate_from(map, KEYS - 1);
    EXPECT(wide_iter_next(&it) && it.key == KEYS - 1);
    OK(wide_extract(map, KEYS - 1, &key, &value));
    EXPECT(key == KEYS - 1 && value == 2 * key && !wide_contains(map, key));
    wide_destroy(map);
}

static void use_borrowed_keys_in_order(void)
{
    static const char lasting[] = "b";
    char temporary[] = "b";
    const char *stored = NULL;
    int value = 0;
    htrie_options options;
    members *map;
    htrie_options_init(&options, sizeof options);
    options.flags = HTRIE_BORROW_KEYS | HTRIE_INSERTION_ORDER;
    OK(members_create(&options, &map));
    OK(members_set(map, "a", 1));
    int *const slot = members_upsert(map, temporary, NULL);
    *slot = 2;
    EXPECT(members_rekey_slot(map, slot, "bb") == HTRIE_EINVAL);
    OK(members_rekey_slot(map, slot, lasting));
    temporary[0] = 'z';
    OK(members_set(map, "c", 3));
    EXPECT(*members_next_slot(map, NULL) == 1 && *members_next_slot(map, slot) == 3);
    members_iter it = members_iterate_from(map, "b");
    EXPECT(members_iter_next(&it) && it.key == lasting && members_iter_next(&it));
    EXPECT(*it.value == 3 && !members_iter_next(&it));
    OK(members_extract(map, "b", &stored, &value));
    EXPECT(stored == lasting && value == 2 && members_count(map) == 2);
    members_destroy(map);
}

static void seek_in_an_ordered_map(uint32_t flags)
{
    htrie_options options;
    timeline *map;
    timeline_entry entry;
    htrie_entry plain;
    htrie_options_init(&options, sizeof options);
    options.flags = flags;
    OK(timeline_create(&options, &map));
    for (int n = -KEYS; n < KEYS; n++)
        OK(timeline_set(map, n * INT64_C(10), n));
    EXPECT(timeline_seek(map, -15, HTRIE_SEEK_GE, &entry) && entry.key == -10);
    EXPECT(timeline_seek(map, -15, HTRIE_SEEK_LE, &entry) && *entry.value == -2);
    EXPECT(timeline_seek(map, 0, HTRIE_SEEK_GT, &entry) && entry.key == 10);
    EXPECT(!timeline_seek(map, KEYS * INT64_C(-10), HTRIE_SEEK_LT, &entry) && !entry.value);
    EXPECT(htrie_ordered_seek(timeline_base(map), "\x80", 1, HTRIE_SEEK_GT, &plain));
    EXPECT(plain.len == 8 && htrie_decode_i64(plain.key) == 0 &&
           plain.value == timeline_get(map, 0));

    htrie_ordered_iter it = htrie_ordered_iterate(timeline_base(map));
    htrie_ordered_run run;
    int next = -KEYS, runs = 0;
    for (; htrie_ordered_iter_next_run(&it, &run, NULL); runs++) {
        for (size_t i = 0; i < run.count; i++, next++) {
            EXPECT(htrie_decode_i64((const char *)run.keys + i * run.stride) == next * INT64_C(10));
            EXPECT((char *)run.values + i * run.stride ==
                   (char *)timeline_get(map, next * INT64_C(10)));
        }
    }
    EXPECT(next == KEYS && run.count == 0 && (flags == 0 || runs < KEYS / 2));
    htrie_ordered_iter_finish(&it);
    timeline_destroy(map);
}

static void use_a_packed_concurrent_map(void)
{
    const char *const first = "first", *const second = "second", *old = NULL;
    owners *map;
    owners_entry entry;
    EXPECT(owners_options_check(NULL) == NULL);
    OK(owners_create(NULL, &map));
    for (uint32_t n = 0; n < KEYS; n++)
        OK(owners_add(map, n, first));
    OK(owners_set(map, 1, second));
    OK(owners_compare_swap(map, 2, &first, second));
    EXPECT(owners_exchange(map, 3, second, &old) == HTRIE_EXISTS && old == first);
    EXPECT(owners_take(map, 1, &old) == HTRIE_OK && old == second && !owners_contains(map, 1));
    EXPECT(owners_get(map, 2) == second && owners_load(map, 4, &old) && old == first);
    EXPECT(owners_find_entry(map, 3, &entry) && entry.key == 3 && entry.value == second);
    OK(owners_remove(map, 0));
    size_t count = 0;
    const htrie_concurrent_guard guard = owners_enter(map);
    for (owners_iter it = owners_iterate(map); owners_iter_next(&it); count++)
        EXPECT(it.value == (it.key < 4 ? second : first));
    htrie_concurrent_leave(guard);
    EXPECT(count == KEYS - 2 && owners_count(map) == count);
    OK(owners_clear(map));
    owners_destroy(map);
}

int main(void)
{
    EXPECT(htrie_version() >= 10200);
    use_narrow();
    use_wide();
    use_brief();
    use_cells();
    use_set();
    inline_code_heeds_the_guard_and_null();
    use_integer_batches();
    use_slots_of_a_packed_map();
    use_borrowed_keys_in_order();
    EXPECT(HTRIE_ORDERED_PACKED == 64);
    seek_in_an_ordered_map(0);
    seek_in_an_ordered_map(HTRIE_ORDERED_PACKED);
    use_a_packed_concurrent_map();
    return 0;
}
