/* Versions: sharing, comparing and combining. */
#include <htrie/persistent.h>
#include <htrie/typed.h>

#include "base/popcount.h"
#include "forest.h"
#include "persistent/family.h"
#include "support/hashes.h"
#include "support/suite.h"

static htrie_persistent *range_map(const htrie_options *options, size_t from, size_t to)
{
    htrie_persistent *map;
    assert_ok(htrie_persistent_create(options, &map));
    for (size_t n = from; n < to; n++)
        assert_ok(htrie_persistent_set(map, NTH(n), number(n + 1)));
    return map;
}

static htrie_statistics stats_of(const htrie_persistent *map)
{
    htrie_statistics stats = {0};
    assert_ok(htrie_persistent_stats(map, &stats));
    return stats;
}

TEST(a_random_tree_of_versions_follows_the_model)
{
    for (uint64_t seed = 0; seed < 80; seed++) {
        struct dice dice = {.state = seed};
        struct world world;
        world_init(&world, &persistent_container, &dice,
                   recipe_roll(&persistent_container, &dice, seed % 8 == 0 ? 700 : 60));
        forest_run(&world, 400, seed % 3 == 0);
        world_finish(&world);
    }
}

TEST(a_fork_is_unmoved_by_the_other_and_each_value_is_released_once)
{
    for (int changed = 0; changed < 2; changed++) {
        size_t releases = 0;
        htrie_persistent *maps[2] = {
            range_map(HTRIE_OPTIONS(.release = count_release, .ctx = &releases), 0, 100)};
        assert_ok(htrie_persistent_fork(maps[0], &maps[1]));
        assert_ok(htrie_persistent_set(maps[changed], NTH(1), number(999)));
        assert_ok(htrie_persistent_remove(maps[changed], NTH(2)));
        for (size_t n = 0; n < 100; n++)
            assert_ptr_equal(htrie_persistent_get(maps[!changed], NTH(n)), number(n + 1));
        assert_int_equal(releases, 0);
        htrie_persistent_destroy(maps[!changed]);
        assert_int_equal(releases, 2);
        htrie_persistent_destroy(maps[changed]);
        assert_int_equal(releases, 101);
    }
}

TEST(a_shared_value_under_a_new_borrowed_key_is_released_once)
{
    size_t releases = 0;
    char keys[3][2] = {"k", "k", "k"};
    htrie_persistent *maps[3] = {range_map(
        HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS, .release = count_release, .ctx = &releases), 0,
        0)};
    assert_ok(htrie_persistent_set(maps[0], keys[0], 1, number(7)));
    for (int i = 1; i < 3; i++)
        assert_ok(htrie_persistent_with(maps[i - 1], keys[i], 1, number(7), &maps[i]));
    for (int i = 0; i < 3; i++) {
        htrie_persistent_iter it = htrie_persistent_iterate(maps[i]);
        assert_true(htrie_persistent_iter_next(&it) && it.key == keys[i] && it.value == number(7));
        assert_int_equal(releases, 0);
        htrie_persistent_destroy(maps[i]);
    }
    assert_int_equal(releases, 1);
}

TEST(a_path_copy_may_fail_at_any_level)
{
    struct heap heap;
    heap_init(&heap, false);
    htrie_persistent *base =
        range_map(HTRIE_OPTIONS(.allocator = &heap.allocator, .hash = hash_half_bad), 0, 3000);
    htrie_persistent *kept[400];
    size_t count = 0, failures = 0;
    for (size_t n = 0; count < COUNT_OF(kept); n++) {
        heap.refuse_all = n % 4 != 3;
        const uint64_t calls = heap.calls;
        const htrie_status status =
            n % 2 != 0 ? htrie_persistent_with(base, NTH(n * 7), NULL, &kept[count])
                       : htrie_persistent_without(base, NTH(n), &kept[count]);
        assert_true(status == HTRIE_OK || (status == HTRIE_ENOMEM && heap.calls > calls));
        failures += status != HTRIE_OK;
        count += status == HTRIE_OK;
    }
    assert_true(failures > 10); /* about 40 with 32-bit pointers, whose nodes are smaller */
    for (size_t n = 0; n < 3000; n++)
        assert_ptr_equal(htrie_persistent_get(base, NTH(n)), number(n + 1));
    htrie_persistent_destroy(base);
    for (size_t i = 0; i < count; i++) {
        if (i % 20 == 0)
            persistent_container.validate(kept[i]);
        htrie_persistent_destroy(kept[i]);
    }
    heap_finish(&heap);
}

static uint64_t counting_hash(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    ++*(size_t *)ctx;
    return htrie_hash_xxh3(key, len, seed, NULL);
}

static int count_change(htrie_change change, const void *key, size_t len, void *before, void *after,
                        void *ctx)
{
    (void)key, (void)len, (void)before, (void)after;
    ((size_t *)ctx)[change]++;
    return 0;
}

TEST(related_versions_cost_only_their_difference)
{
    size_t hashed = 0, changes[4] = {0};
    htrie_persistent *a =
        range_map(HTRIE_OPTIONS(.hash = counting_hash, .ctx = &hashed), 0, 100000);
    htrie_persistent *b, *results[3];
    const uint64_t before = stats_of(a).bytes_used;
    assert_ok(htrie_persistent_with(a, NTH(5), NULL, &b));
    assert_in_range(stats_of(a).bytes_used - before, 1, 2048);
    assert_ok(htrie_persistent_remove(b, NTH(6)));
    assert_ok(htrie_persistent_add(b, "new", 3, NULL));

    hashed = 0;
    assert_int_equal(htrie_persistent_diff(a, b, count_change, changes), 0);
    assert_true(changes[HTRIE_ADDED] == 1 && changes[HTRIE_REMOVED] == 1 &&
                changes[HTRIE_CHANGED] == 1);
    assert_ok(htrie_persistent_union(a, b, NULL, NULL, NULL, &results[0]));
    assert_ok(htrie_persistent_intersection(a, b, &results[1]));
    assert_ok(htrie_persistent_difference(a, b, &results[2]));
    assert_in_range(hashed, 1, 60);
    const size_t counts[] = {100001, 99999, 1};
    for (int i = 0; i < 3; i++) {
        assert_int_equal(htrie_persistent_count(results[i]), counts[i]);
        htrie_persistent_destroy(results[i]);
    }
    htrie_persistent_destroy(a);
    htrie_persistent_destroy(b);
}

struct tally {
    size_t releases; /* first, for count_release */
    size_t copies_left;
    htrie_persistent *held;
};

static bool copy_some(void *slot, void *ctx)
{
    (void)slot;
    struct tally *tally = ctx;
    assert_status(htrie_persistent_clear(tally->held), HTRIE_EBUSY);
    return tally->copies_left-- != 0;
}

/* Keeps ours, takes theirs or makes a new value, by turns. */
static void three_ways(const void *key, size_t len, void *slot, void *theirs, void *ctx)
{
    (void)key, (void)len, (void)ctx;
    const uintptr_t ours = (uintptr_t) * (void **)slot;
    if (ours % 3 != 0)
        *(void **)slot = ours % 3 == 1 ? theirs : number(ours + 5000);
}

TEST(unrelated_maps_give_right_answers)
{
    struct tally tally = {0};
    const htrie_options owning = {.release = count_release, .ctx = &tally};
    htrie_persistent *a = range_map(&owning, 0, 60), *b = range_map(&owning, 30, 100), *out;
    size_t changes[4] = {0};
    for (size_t n = 30; n < 60; n++)
        assert_ok(htrie_persistent_set(b, NTH(n), number(n + 1001)));
    assert_int_equal(htrie_persistent_diff(a, b, count_change, changes), 0);
    assert_true(changes[HTRIE_ADDED] == 40 && changes[HTRIE_REMOVED] == 30 &&
                changes[HTRIE_CHANGED] == 30);
    assert_status(htrie_persistent_union(a, b, NULL, NULL, NULL, &out), HTRIE_EINVAL);

    htrie_persistent *lender = range_map(NULL, 30, 100);
    assert_status(htrie_persistent_union(a, lender, NULL, NULL, NULL, &out), HTRIE_EINVAL);
    htrie_persistent_destroy(lender);

    tally = (struct tally){0, 5, b};
    assert_status(htrie_persistent_union(a, b, NULL, copy_some, &tally, &out), HTRIE_ENOMEM);
    assert_true(out == NULL && tally.releases == 5);
    tally = (struct tally){0, 50, a};
    assert_ok(htrie_persistent_union(a, b, three_ways, copy_some, &tally, &out));
    assert_int_equal(tally.copies_left, 0);
    static const size_t added[] = {0, 1000, 5000};
    for (size_t n = 0; n < 100; n++)
        assert_ptr_equal(htrie_persistent_get(out, NTH(n)),
                         number(n + 1 + (n >= 30 && n < 60 ? added[(n + 1) % 3] : 0)));
    htrie_persistent_destroy(out);
    assert_int_equal(tally.releases, 50 + 10);

    htrie_persistent *set = range_map(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES), 50, 70);
    assert_ok(htrie_persistent_intersection(a, set, &out));
    assert_int_equal(htrie_persistent_count(out), 10);
    htrie_persistent_destroy(out);
    assert_ok(htrie_persistent_difference(a, set, &out));
    htrie_persistent *same = range_map(NULL, 0, 50);
    assert_true(htrie_persistent_equal(out, same) && !htrie_persistent_equal(a, same));
    assert_status(htrie_persistent_diff(a, set, count_change, changes), HTRIE_EINVAL);
    htrie_persistent *all[] = {a, b, set, same, out};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        htrie_persistent_destroy(all[i]);
}

/* ---- Packed families ---- */

#define ID(n) &(uint64_t){n}, sizeof(uint64_t)

static const htrie_options ids[] = {
    {.key_size = 8},
    {.key_size = 8, .release = count_release, .ctx = &(size_t){0}},
};

static htrie_persistent *id_map(const htrie_options *options, uint64_t count)
{
    htrie_persistent *map;
    assert_ok(htrie_persistent_create(options, &map));
    for (uint64_t n = 0; n < count; n++)
        assert_ok(htrie_persistent_set(map, ID(n), number((uintptr_t)n + 1)));
    return map;
}

TEST(small_entries_with_nothing_to_release_lie_in_the_leaves)
{
    const struct {
        htrie_options options;
        bool packed;
    } cases[] = {
        {{.key_size = 8}, true},
        {{.key_size = 1, .flags = HTRIE_NO_VALUES}, true},
        {{.key_size = 16, .value_size = 16, .hash = htrie_hash_xxh3}, true},
        {{.key_size = 16, .value_size = 24}, false},
        {{.key_size = 8, .flags = HTRIE_BORROW_KEYS}, false},
        {{.key_size = 8, .release = count_release}, false},
        {{.value_size = 8}, false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        htrie_persistent *map = id_map(&cases[i].options, 0);
        assert_int_equal(family_is_packed(map->family), cases[i].packed);
        htrie_persistent_destroy(map);
    }
    htrie_persistent *map = id_map(&ids[0], 100000);
    assert_in_range(stats_of(map).bytes_held / 100000, 1, 28);
    htrie_persistent_destroy(map);
}

HTRIE_DEFINE_PERSISTENT_MAP(ranks, uint32_t, double)
HTRIE_DEFINE_PERSISTENT_SET(places, const void *)
HTRIE_DEFINE_PERSISTENT_STR_MAP(names, int)

TEST(typed_maps_have_searches_of_their_own)
{
    ranks *by_number;
    places *by_pointer;
    names *by_name;
    assert_ok(ranks_create(NULL, &by_number));
    assert_ok(places_create(NULL, &by_pointer));
    assert_ok(names_create(NULL, &by_name));
    assert_int_equal(ranks_base(by_number)->family->kind, OF_PACKED_U32);
    assert_int_equal(places_base(by_pointer)->family->kind,
                     sizeof(void *) == 8 ? OF_PACKED_U64 : OF_PACKED_U32);
    assert_int_equal(names_base(by_name)->family->kind, OF_STRINGS);
    ranks_destroy(by_number);
    places_destroy(by_pointer);
    names_destroy(by_name);
}

static void add_up(const void *key, size_t len, void *slot, void *theirs, void *calls)
{
    (void)key, (void)len;
    ++*(size_t *)calls;
    *(void **)slot = number((uintptr_t) * (void **)slot + (uintptr_t)theirs);
}

TEST(a_conflict_is_for_equal_values_too_unless_the_entry_is_shared)
{
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        htrie_persistent *a = id_map(&ids[i], 500), *b, *both, *again;
        assert_ok(htrie_persistent_fork(a, &b));
        for (uint64_t n = 0; n < 1000; n += 10) {
            assert_ok(htrie_persistent_set(a, ID(n), number(7000)));
            assert_ok(htrie_persistent_set(b, ID(n), number(7000)));
        }
        /* Every leaf of one is now split, or merged. */
        for (uint64_t n = 2000; n < 4000; n++)
            assert_ok(htrie_persistent_set(b, ID(n), number(1)));
        for (uint64_t n = 2000; n < 3990; n++)
            assert_ok(htrie_persistent_remove(b, ID(n)));
        size_t calls = 0;
        assert_ok(htrie_persistent_union(a, b, add_up, NULL, &calls, &both));
        assert_int_equal(calls, 100);
        for (uint64_t n = 0; n < 500; n++)
            assert_ptr_equal(htrie_persistent_get(both, ID(n)),
                             number(n % 10 == 0 ? 14000 : (uintptr_t)n + 1));
        /* The ten entries that it took from `b` are shared with that. */
        assert_ok(htrie_persistent_union(both, b, add_up, NULL, &calls, &again));
        assert_int_equal(calls, 200);
        htrie_persistent *all[] = {a, b, both, again};
        for (size_t j = 0; j < COUNT_OF(all); j++)
            htrie_persistent_destroy(all[j]);
    }
}

TEST(versions_with_the_same_keys_may_differ_in_shape)
{
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        htrie_persistent *a = id_map(&ids[i], 3000), *b, *results[3];
        assert_ok(htrie_persistent_fork(a, &b));
        for (uint64_t n = 3000; n < 60000; n++)
            assert_ok(htrie_persistent_set(b, ID(n), NULL));
        for (uint64_t n = 3000; n < 60000; n++)
            assert_ok(htrie_persistent_remove(b, ID(n)));
        assert_true(stats_of(b).nodes > stats_of(a).nodes);
        size_t changes[4] = {0}, calls = 0;
        assert_true(htrie_persistent_equal(a, b) && htrie_persistent_equal(b, a));
        assert_ok(htrie_persistent_union(b, a, add_up, NULL, &calls, &results[0]));
        assert_ok(htrie_persistent_intersection(a, b, &results[1]));
        assert_ok(htrie_persistent_difference(b, a, &results[2]));
        assert_true(calls == 0 && htrie_persistent_equal(results[0], a) &&
                    htrie_persistent_equal(results[1], b));
        assert_int_equal(htrie_persistent_count(results[2]), 0);
        assert_ok(htrie_persistent_remove(b, ID(1)));
        assert_ok(htrie_persistent_set(b, ID(2), NULL));
        assert_ok(htrie_persistent_set(b, ID(3000), NULL));
        assert_int_equal(htrie_persistent_diff(a, b, count_change, changes), 0);
        assert_true(changes[HTRIE_ADDED] == 1 && changes[HTRIE_REMOVED] == 1 &&
                    changes[HTRIE_CHANGED] == 1);
        htrie_persistent *all[] = {a, b, results[0], results[1], results[2]};
        for (size_t j = 0; j < COUNT_OF(all); j++)
            htrie_persistent_destroy(all[j]);
    }
}

TEST(addresses_outlast_failures_and_whatever_relatives_do)
{
    enum { KEYS = 300 };
    struct heap heap;
    heap_init(&heap, false);
    htrie_persistent *map =
        id_map(HTRIE_OPTIONS(.key_size = 8, .allocator = &heap.allocator), KEYS);
    size_t failures = 0;
    for (uint64_t added = KEYS; added < 3000; added++) {
        htrie_entry before[KEYS], after;
        htrie_persistent *relative = NULL;
        for (uint64_t n = 0; n < KEYS; n++)
            htrie_persistent_find_entry(map, ID(n), &before[n]);
        if (added % 2 == 0)
            assert_ok(htrie_persistent_fork(map, &relative));
        heap.refuse_all = true;
        const htrie_status status = htrie_persistent_set(map, ID(added), NULL);
        heap.refuse_all = false;
        htrie_persistent_destroy(relative);
        if (status == HTRIE_OK)
            continue;
        failures++;
        for (uint64_t n = 0; n < KEYS; n++)
            assert_true(htrie_persistent_find_entry(map, ID(n), &after) &&
                        after.key == before[n].key);
        assert_ok(htrie_persistent_set(map, ID(added), NULL));
    }
    assert_in_range(failures, 5, SIZE_MAX);
    heap.refuse_all = true;
    for (uint64_t n = 0; n < 3000; n++)
        assert_ok(htrie_persistent_remove(map, ID(n)));
    htrie_persistent_destroy(map);
    heap_finish(&heap);
}

/* ---- Loops ---- */

TEST(a_loop_that_removes_or_replaces_its_entry_visits_each_once)
{
    for (uint64_t round = 0; round < 40; round++) {
        const uint64_t count = 20 + 50 * round;
        htrie_persistent *map = id_map(&ids[round % 2], count), *fork = NULL;
        struct dice dice = {.state = round};
        bool seen[2000] = {false};
        uint64_t steps = 0;
        for (htrie_persistent_iter it = htrie_persistent_iterate(map);
             htrie_persistent_iter_next(&it); steps++) {
            const uint64_t n = *(const uint64_t *)it.key;
            assert_false(seen[n]);
            seen[n] = true;
            if (one_in(&dice, 20)) {
                htrie_persistent_destroy(fork);
                assert_ok(htrie_persistent_fork(map, &fork));
            }
            assert_ok(one_in(&dice, 1 + round % 5) ? htrie_persistent_set(map, it.key, 8, NULL)
                                                   : htrie_persistent_remove(map, it.key, 8));
        }
        assert_int_equal(steps, count);
        htrie_persistent_destroy(fork);
        htrie_persistent_destroy(map);
    }
}

/* Keys 0 to 2 collide in full, and so do all that are multiples of 5. */
static uint64_t hash_with_ties(const void *key, size_t len, const uint8_t seed[16], void *ctx)
{
    const uint64_t n = load64(key);
    return n < 3 ? 1 : n % 5 == 0 ? 2 : htrie_hash_xxh3(key, len, seed, ctx);
}

/* Below `staying` the keys stay, and the others up to `all` come and go in bursts. */
static void loop_through_bursts(const htrie_options *options, uint64_t seed)
{
    struct dice dice = {.state = seed};
    const uint64_t staying = 1 + roll(&dice, seed % 2 != 0 ? 9 : 60);
    const uint64_t all = staying + 1 + roll(&dice, seed % 3 != 0 ? 20 : 150);
    htrie_persistent *map = id_map(options, seed % 4 < 2 ? staying : all);
    uint64_t seen = 0, steps = 0, next = staying;
    for (htrie_persistent_iter it = htrie_persistent_iterate(map); htrie_persistent_iter_next(&it);
         steps++) {
        assert_in_range(steps, 0, 10 * all);
        seen |= load64(it.key) < staying ? UINT64_C(1) << load64(it.key) : 0;
        const bool in_turns = seed % 5 == 0;
        const bool fills = in_turns ? htrie_persistent_count(map) == staying : one_in(&dice, 2);
        for (uint64_t n = staying; fills && n < all; n++)
            assert_ok(htrie_persistent_set(map, ID(n), NULL));
        for (uint64_t left = in_turns ? !fills : roll(&dice, 2 * (all - staying)); left != 0;
             left--) {
            htrie_persistent_remove(map, ID(next));
            next = next + 1 < all ? next + 1 : staying;
        }
        if (!in_turns && one_in(&dice, 2)) {
            assert_ok(htrie_persistent_set(map, ID(staying + roll(&dice, all - staying)), NULL));
            htrie_persistent_remove(map, ID(staying + roll(&dice, all - staying)));
        }
    }
    assert_int_equal(seen, (UINT64_C(1) << staying) - 1);
    persistent_container.validate(map);
    htrie_persistent_destroy(map);
}

TEST(a_loop_ends_and_misses_nothing_though_it_splits_and_merges_its_leaves)
{
    for (uint64_t seed = 0; seed < 1500; seed++) {
        htrie_options options = ids[seed % 7 % 2];
        options.seed = (uint8_t[16]){(uint8_t)seed, (uint8_t)(seed >> 8)};
        if (seed % 11 < 4)
            options.hash = hash_with_ties, options.equal = equal_bytes;
        loop_through_bursts(&options, seed);
    }
}

TEST(bad_arguments_are_refused)
{
    htrie_persistent *map = range_map(NULL, 0, 20),
                     *fixed = range_map(HTRIE_OPTIONS(.key_size = 4), 0, 0), *out = map;
    assert_status(htrie_persistent_fork(NULL, &out), HTRIE_EINVAL);
    assert_null(out);
    assert_status(htrie_persistent_fork(map, NULL), HTRIE_EINVAL);
    assert_status(htrie_persistent_with(map, NULL, 1, NULL, &out), HTRIE_EINVAL);
    assert_status(htrie_persistent_with(NULL, "a", 1, NULL, &out), HTRIE_EINVAL);
    assert_status(htrie_persistent_without(NULL, "a", 1, &out), HTRIE_EINVAL);
    assert_status(htrie_persistent_union(fixed, map, NULL, NULL, NULL, &out), HTRIE_EINVAL);
    assert_status(htrie_persistent_intersection(map, NULL, &out), HTRIE_EINVAL);
    assert_null(out);
    assert_false(htrie_persistent_equal(NULL, NULL) || htrie_persistent_iter_next(NULL));
    htrie_persistent_destroy(map);
    htrie_persistent_destroy(fixed);
}

TEST(an_iterator_may_remove_its_entry_while_a_fork_watches)
{
    const htrie_options ways[] = {{.flags = 0}, {.hash = hash_first_bit, .equal = equal_bytes}};
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        htrie_persistent *map = range_map(&ways[i], 0, 500), *fork;
        assert_ok(htrie_persistent_fork(map, &fork));
        htrie_persistent_iter it = htrie_persistent_iterate(map);
        while (htrie_persistent_iter_next(&it)) {
            assert_ptr_equal(htrie_persistent_get(fork, it.key, it.len), it.value);
            assert_ok(htrie_persistent_remove(map, it.key, it.len));
        }
        assert_false(htrie_persistent_iter_next(&it));
        assert_true(htrie_persistent_count(map) == 0 && htrie_persistent_count(fork) == 500);
        htrie_persistent_destroy(map);
        htrie_persistent_destroy(fork);
    }
}

TEST(a_dump_of_several_writes_what_they_share_once)
{
    htrie_persistent *maps[2] = {range_map(NULL, 0, 2000)};
    assert_ok(htrie_persistent_with(maps[0], NTH(0), NULL, &maps[1]));
    const htrie_statistics one = stats_of(maps[0]);
    for (int format = HTRIE_DUMP_TEXT; format <= HTRIE_DUMP_DOT; format++) {
        FILE *out = tmpfile();
        assert_ok(htrie_persistent_dump_many(2, maps, out, (htrie_dump_format)format, NULL, NULL));
        char *text = read_back(out);
        assert_in_range(count_occurrences(text, "leaf of") + count_occurrences(text, "branch of"),
                        one.nodes + 1, one.nodes + one.depth);
        assert_true(count_occurrences(text, format == HTRIE_DUMP_TEXT ? "shared" : " -> ") >=
                    31 + (format == HTRIE_DUMP_DOT ? one.nodes : 0));
        free(text);
    }
    htrie_persistent_destroy(maps[0]);
    htrie_persistent_destroy(maps[1]);
}

TEST(both_ways_to_count_bits_agree)
{
    struct dice dice = {0};
    for (unsigned round = 0; round < 10000; round++) {
        const uint64_t bits = round == 0 ? UINT64_MAX : dice_bits(&dice) >> round % 64;
        unsigned count = 0;
        for (unsigned bit = 0; bit < 64; bit++)
            count += bits >> bit & 1;
        assert_true(popcount(bits) == count && popcount_portable(bits) == count);
    }
}

TEST(the_last_version_goes_without_touching_its_entries)
{
    for (int clear = 0; clear <= 1; clear++) {
        htrie_persistent *map = range_map(NULL, 0, 5000);
        /* Any traversal would now crash. */
        memset(link_branch(map->root)->links, 0xfe, link_width(map->root) * sizeof(link_t));
        if (clear) {
            assert_ok(htrie_persistent_clear(map));
            assert_int_equal(map->family->bytes_used, 0);
        }
        htrie_persistent_destroy(map);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_random_tree_of_versions_follows_the_model),
        cmocka_unit_test(a_fork_is_unmoved_by_the_other_and_each_value_is_released_once),
        cmocka_unit_test(a_shared_value_under_a_new_borrowed_key_is_released_once),
        cmocka_unit_test(a_path_copy_may_fail_at_any_level),
        cmocka_unit_test(related_versions_cost_only_their_difference),
        cmocka_unit_test(unrelated_maps_give_right_answers),
        cmocka_unit_test(small_entries_with_nothing_to_release_lie_in_the_leaves),
        cmocka_unit_test(typed_maps_have_searches_of_their_own),
        cmocka_unit_test(a_conflict_is_for_equal_values_too_unless_the_entry_is_shared),
        cmocka_unit_test(versions_with_the_same_keys_may_differ_in_shape),
        cmocka_unit_test(addresses_outlast_failures_and_whatever_relatives_do),
        cmocka_unit_test(a_loop_that_removes_or_replaces_its_entry_visits_each_once),
        cmocka_unit_test(a_loop_ends_and_misses_nothing_though_it_splits_and_merges_its_leaves),
        cmocka_unit_test(bad_arguments_are_refused),
        cmocka_unit_test(an_iterator_may_remove_its_entry_while_a_fork_watches),
        cmocka_unit_test(a_dump_of_several_writes_what_they_share_once),
        cmocka_unit_test(both_ways_to_count_bits_agree),
        cmocka_unit_test(the_last_version_goes_without_touching_its_entries),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
