/* Memory follows the contents: small when they are, reused across sizes, and given back. */
#include "base/mutex.h"
#include "contract.h"
#include "memory/ref.h"
#include "support/dice.h"

/* ---- Drift ---- */

enum { CACHE = 4000, REPLACEMENTS = 60 * CACHE, SHORTEST = 32, LONGEST = 512 };
enum drift { DRIFT_UP, DRIFT_DOWN, DRIFT_BY_PHASES };

static size_t length_at(enum drift drift, size_t step)
{
    const size_t risen = (LONGEST - SHORTEST) * step / REPLACEMENTS;
    if (drift == DRIFT_BY_PHASES)
        return step / (7 * CACHE) % 2 != 0 ? LONGEST - risen / 4 : SHORTEST + risen / 4;
    return drift == DRIFT_UP ? SHORTEST + risen : LONGEST - risen;
}

/* The most memory ever held, in percent of the most that was ever live. */
static size_t drift_overhead(enum drift drift, bool random_victims, bool linear)
{
    static struct {
        size_t id, len;
    } cache[CACHE];
    size_t key[LONGEST / sizeof(size_t)] = {0}, live = 0, peak = 0;
    struct dice dice = {0};
    struct heap heap;
    heap_init(&heap, linear);
    void *map = MAKE(.allocator = &heap.allocator);
    for (size_t step = 0; step < REPLACEMENTS; step++) {
        const size_t at = step >= CACHE && random_victims ? roll(&dice, CACHE) : step % CACHE;
        if (step >= CACHE) {
            key[0] = cache[at].id;
            CHECK(subject->remove(map, key, cache[at].len) == HTRIE_OK);
            live -= cache[at].len + sizeof(void *);
        }
        key[0] = cache[at].id = step;
        cache[at].len = length_at(drift, step);
        CHECK(subject->set(map, key, cache[at].len, NULL) == HTRIE_OK);
        live += cache[at].len + sizeof(void *);
        peak = live > peak ? live : peak;
    }
    const size_t held = heap.peak;
    expect_count(map, CACHE);
    subject->destroy(map);
    heap_finish(&heap);
    return held * 100 / peak;
}

TEST(a_cache_stays_small_however_its_keys_drift)
{
    for (enum drift drift = DRIFT_UP; drift <= DRIFT_BY_PHASES; drift++) {
        assert_in_range(drift_overhead(drift, false, drift != DRIFT_DOWN), 100, 200);
        assert_in_range(drift_overhead(drift, true, drift == DRIFT_DOWN), 100, 300);
    }
}

/* ---- Giving back ---- */

static void set_id(void *map, size_t n)
{
    const uint64_t key[3] = {n};
    CHECK(subject->set(map, key, 21, number(n + 1)) == HTRIE_OK);
}

static void remove_id(void *map, size_t n)
{
    const uint64_t key[3] = {n};
    CHECK(subject->remove(map, key, 21) == HTRIE_OK);
}

TEST(an_emptied_container_keeps_a_hundredth_at_most)
{
    enum { KEYS = 200000 };
    struct heap heap;
    heap_init(&heap, false);
    void *map = MAKE(.allocator = &heap.allocator);
    for (size_t n = 0; n < KEYS; n++)
        set_id(map, n);
    for (size_t n = 0; n < KEYS; n++)
        remove_id(map, n * 7919 % KEYS);
    container_settle(subject, map);
    assert_in_range(heap.held, 1, heap.peak / 100);
    subject->destroy(map);
    heap_finish(&heap);
}

TEST(memory_goes_back_as_the_oldest_entries_go)
{
    enum { KEYS = 100000 };
    struct heap heap;
    heap_init(&heap, false);
    /* The seed decides over how many chunks the nodes of the last keys lie. */
    void *map = MAKE(.allocator = &heap.allocator, .seed = (uint8_t[16]){5});
    for (size_t n = 0; n < KEYS; n++)
        set_id(map, n);
    for (size_t n = 0; n < KEYS - KEYS / 1000; n++)
        remove_id(map, n);
    container_settle(subject, map);
    assert_in_range(heap.held, 1, heap.peak / 4);
    subject->destroy(map);
    heap_finish(&heap);
}

TEST(hovering_leaves_the_allocator_alone)
{
    static const size_t sizes[] = {0, 1, 7, 8, 15, 30, 100, 1800, 20000};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        enum { WARM = 100000, STEPS = 40000 };
        struct heap heap;
        heap_init(&heap, false);
        void *map = MAKE(.allocator = &heap.allocator, .seed = (uint8_t[16]){6});
        size_t calls = 0;
        for (size_t n = 0; n < sizes[i] + WARM + STEPS; n++) {
            calls = n == sizes[i] + WARM ? heap.calls : calls;
            set_id(map, n);
            if (n >= sizes[i])
                remove_id(map, n - sizes[i]);
        }
        assert_in_range(heap.calls - calls, 0, 8);
        subject->destroy(map);
        heap_finish(&heap);
    }
}

TEST(an_arena_that_was_full_of_one_size_takes_any_other)
{
    static const size_t lens[] = {8, 6000, 40, 900, 8, 30000, 8};
    static size_t key[30000 / sizeof(size_t)];
    static uint8_t buffer[2 << 20];
    htrie_arena *arena;
    assert_ok(htrie_arena_create_in(buffer, sizeof buffer, &arena));
    void *map = MAKE(.allocator = htrie_arena_allocator(arena));
    for (size_t i = 0; i < COUNT_OF(lens); i++) {
        size_t count = 0;
        while (key[0] = count, subject->set(map, key, lens[i], NULL) == HTRIE_OK)
            count++;
        assert_in_range(count * (lens[i] + 64), sizeof buffer / 2, SIZE_MAX);
        for (key[0] = 0; key[0] < count; key[0]++)
            assert_ok(subject->remove(map, key, lens[i]));
        container_settle(subject, map);
    }
    subject->destroy(map);
}

TEST(a_full_arena_takes_as_much_again_after_a_clear)
{
    static uint8_t buffer[400000];
    for (size_t size = 12000; size <= sizeof buffer; size = size * 33 / 32) {
        htrie_arena *arena;
        assert_ok(htrie_arena_create_in(buffer, size, &arena));
        void *map = MAKE(.allocator = htrie_arena_allocator(arena), .seed = (uint8_t[16]){2});
        size_t first = 0;
        for (int round = 0; round < 3; round++) {
            uint64_t count = 0;
            while (subject->set(map, &count, sizeof count, NULL) == HTRIE_OK)
                count++;
            first = round == 0 ? (size_t)count : first;
            assert_in_range(count, first - first / 10, SIZE_MAX);
            assert_ok(subject->clear(map));
        }
        subject->destroy(map);
    }
}

TEST(compacting_leaves_what_a_fresh_container_would_take)
{
    enum { KEYS = 60000 };
    if (subject->compact == NULL) {
        assert_false(subject->stable);
        return;
    }
    size_t releases = 0;
    struct heap heap;
    heap_init(&heap, false);
    void *map = MAKE(.allocator = &heap.allocator, .release = count_release, .ctx = &releases);
    void *fresh = MAKE();
    fill(map, 0, KEYS);
    for (size_t i = 0; i < KEYS; i++) {
        const size_t n = i * 7919 % KEYS;
        i % 10 != 0 ? remove_range(map, n, n + 1) : fill(fresh, n, n + 1);
    }
    const size_t before = heap.held;
    heap.refuse_call = heap.calls + 20;
    heap.refuse_on = true;
    assert_status(subject->compact(map), HTRIE_ENOMEM);
    assert_in_range(heap.held, 1, before);
    heap.refuse_on = false;
    assert_ok(subject->compact(map));
    assert_in_range(heap.held, 1, stats_of(fresh).bytes_held * 12 / 10);
    assert_true(subject->equal(map, fresh));
    assert_int_equal(releases, KEYS - KEYS / 10);
    expect_count(map, KEYS / 10);
    subject->destroy(map);
    subject->destroy(fresh);
    heap_finish(&heap);
}

/* ---- Small containers ---- */

/* What glibc's malloc takes for a block, on a 64-bit machine. */
static size_t with_overhead(size_t size)
{
    return size < 24 ? 32 : (size + 8 + 15) / 16 * 16;
}

static void *alloc_counted(void *held, size_t size, size_t align)
{
    (void)align;
    /* The handle would not have the allocator in it. */
    *(size_t *)held += with_overhead(*(size_t *)held != 0 ? size : size - sizeof(htrie_allocator));
    return malloc(size);
}

static void free_counted(void *held, void *block, size_t size)
{
    *(size_t *)held -= with_overhead(size);
    free(block);
}

/* GHashTable with copied 8-byte keys and pointer values: 208, 352, 448 and 2464 bytes at 0, 1, 4
 * and 32 keys. */
static size_t glib_takes(size_t keys)
{
    size_t slots = 8;
    while (slots <= keys + keys / 16)
        slots *= 2;
    return keys == 0 ? 208
                     : 112 + 32 * keys + with_overhead(4 * slots) + 2 * with_overhead(8 * slots);
}

static size_t allowed(size_t keys)
{
    if (subject == &concurrent_container)
        return keys == 0 ? 2048 : keys <= 16 ? 4096 : SIZE_MAX;
    /* A hash index and wide references each take more, and promise only to be in proportion. */
    const size_t times = (subject == &map_container ? 1 : 2) + (subject == &indexed_container) +
                         (!REF_IS_NARROW && subject->stable);
    /* The siblings hold a mutex, which on some systems is larger than on x86-64. */
    const size_t larger = subject != &map_container && sizeof(struct mutex) > 40 ? 16 : 0;
    /* Few steps of growth are quicker, and the room that one has just added is not yet used. */
    return times * (glib_takes(keys) + (keys > 4 ? glib_takes(keys) / 3 : 0)) + larger;
}

TEST(a_small_container_takes_about_as_much_as_glib_or_less)
{
    size_t held = 0;
    htrie_arena *arena;
    assert_ok(htrie_arena_create(NULL, &arena));
    const htrie_allocator counted = {alloc_counted, free_counted, &held};
    const uint8_t seed[16] = {7};
    void *map = MAKE(.allocator = &counted, .seed = seed);
    void *on_arena = MAKE(.allocator = htrie_arena_allocator(arena), .seed = seed);
    for (uint32_t keys = 0; keys <= 1000; keys++) {
        assert_in_range(held, 1, allowed(keys));
        assert_in_range(htrie_arena_used(arena), 1, allowed(keys));
        char key[9];
        snprintf(key, sizeof key, "%08x", (unsigned)(keys * 2654435761U));
        assert_ok(subject->set(map, key, 8, key));
        assert_ok(subject->set(on_arena, key, 8, key));
    }
    subject->destroy(map);
    subject->destroy(on_arena);
    htrie_arena_destroy(arena);
}

int test_footprint(void)
{
    const struct CMUnitTest footprint[] = {
        cmocka_unit_test(a_cache_stays_small_however_its_keys_drift),
        cmocka_unit_test(an_emptied_container_keeps_a_hundredth_at_most),
        cmocka_unit_test(memory_goes_back_as_the_oldest_entries_go),
        cmocka_unit_test(hovering_leaves_the_allocator_alone),
        cmocka_unit_test(an_arena_that_was_full_of_one_size_takes_any_other),
        cmocka_unit_test(a_full_arena_takes_as_much_again_after_a_clear),
        cmocka_unit_test(compacting_leaves_what_a_fresh_container_would_take),
        cmocka_unit_test(a_small_container_takes_about_as_much_as_glib_or_less),
    };
    return cmocka_run_group_tests(footprint, NULL, NULL);
}
