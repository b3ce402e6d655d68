/* A cache in a fixed amount of memory: on HTRIE_ENOMEM it evicts a key, and tries again. */
#include <htrie/concurrent.h>
#include <pthread.h>
#include <stdatomic.h>

#include "concurrent/map.h"
#include "support/check.h"
#include "support/container.h"
#include "support/dice.h"
#include "support/suite.h"

enum way { IN_PLACE, PACKED, INLINE_VALUES, RANDOM_VICTIMS, WAYS };

static htrie_concurrent *map;
static uint8_t buffer[1 << 20];
static atomic_size_t budget;

static void *alloc_within_budget(void *ctx, size_t size, size_t align)
{
    (void)ctx, (void)align;
    for (size_t left = budget; left >= size;)
        if (atomic_compare_exchange_weak(&budget, &left, left - size))
            return malloc(size);
    return NULL;
}

static void free_to_budget(void *ctx, void *block, size_t size)
{
    (void)ctx;
    budget += size;
    free(block);
}

static void open_map(size_t size, enum way way, bool linear)
{
    static const htrie_allocator budgeted = {alloc_within_budget, free_to_budget, NULL};
    htrie_arena *arena;
    assert_ok(htrie_arena_create_in(buffer, size, &arena));
    budget = size;
    assert_ok(htrie_concurrent_create(
        HTRIE_OPTIONS(.allocator = linear ? htrie_arena_allocator(arena) : &budgeted, .key_size = 8,
                      .flags = way == PACKED ? HTRIE_PACKED : 0,
                      .value_size = way == INLINE_VALUES ? 8 : 0, .seed = (uint8_t[16]){1}),
        &map));
}

/* Its keys lie in a ring, oldest first. */
struct cache {
    uint64_t keys[1 << 16];
    size_t oldest, count;
    size_t least; /* count */
    uint64_t next;
    struct dice dice;
    bool random;
};

static struct cache caches[2];

static uint64_t *key_at(struct cache *cache, size_t index)
{
    return &cache->keys[(cache->oldest + index) % COUNT_OF(cache->keys)];
}

static bool try_put(struct cache *cache)
{
    const htrie_status status = htrie_concurrent_set(map, &cache->next, 8, "a value");
    CHECK(status == HTRIE_OK || status == HTRIE_ENOMEM);
    if (status == HTRIE_OK)
        *key_at(cache, cache->count++) = cache->next++;
    return status == HTRIE_OK;
}

static void evict(struct cache *cache)
{
    uint64_t *const victim = key_at(cache, cache->random ? roll(&cache->dice, cache->count) : 0);
    const htrie_status status = htrie_concurrent_remove(map, victim, 8);
    CHECK(status == HTRIE_OK || status == HTRIE_ENOMEM); /* the latter only beside other threads */
    if (status != HTRIE_OK)
        return;
    *victim = *key_at(cache, 0);
    cache->oldest++;
    cache->count--;
    cache->least = cache->count < cache->least ? cache->count : cache->least;
}

static size_t fill(struct cache *cache, bool random)
{
    cache->oldest = cache->count = cache->next = 0;
    cache->dice = (struct dice){.state = 1};
    cache->random = random;
    while (try_put(cache))
        continue;
    return cache->count;
}

/* Returns the fewest keys that it held meanwhile. */
static size_t churn(struct cache *cache, size_t puts)
{
    cache->least = cache->count;
    for (; puts != 0; puts--)
        while (!try_put(cache) && cache->count != 0)
            evict(cache);
    return cache->least;
}

static void check_and_close(size_t cache_count)
{
    size_t count = 0;
    for (struct cache *cache = caches; cache != caches + cache_count; count += cache++->count)
        for (size_t i = 0; i < cache->count; i++)
            CHECK(htrie_concurrent_find(map, key_at(cache, i), 8, NULL));
    assert_int_equal(htrie_concurrent_count(map), count);
    concurrent_container.validate(map);
    htrie_concurrent_destroy(map);
}

TEST(a_full_cache_keeps_two_thirds_of_its_keys)
{
    for (size_t size = 1 << 18; size <= 1 << 20; size *= 4) {
        for (size_t way = 0; way < 2 * WAYS; way++) {
            open_map(size, way % WAYS, way < WAYS);
            const size_t full = fill(caches, way % WAYS == RANDOM_VICTIMS);
            assert_in_range(full, size / 64, SIZE_MAX);
            assert_in_range(churn(caches, 2 * full), full * 2 / 3, SIZE_MAX);
            check_and_close(1);
        }
    }
}

TEST(a_buffer_that_has_been_a_cache_holds_as_much_once_emptied)
{
    for (enum way way = IN_PLACE; way <= PACKED; way++) {
        open_map(217180, way, true);
        const size_t full = fill(caches, false);
        churn(caches, 2 * full);
        while (caches->count != 0)
            evict(caches);
        htrie_concurrent_collect(map);
        assert_in_range(fill(caches, false), full - full / 30, SIZE_MAX);
        check_and_close(1);
    }
}

/* It has no standby until it has once needed one. */
TEST(a_cache_of_one_leaf_settles)
{
    for (size_t way = 0; way < 2 * WAYS; way++) {
        open_map(1 << 16, way % WAYS, way < WAYS);
        const size_t full = fill(caches, way % WAYS == RANDOM_VICTIMS);
        churn(caches, 4 * full);
        const size_t settled = caches->count;
        assert_in_range(settled, full / 5, SIZE_MAX);
        assert_in_range(churn(caches, 4 * full), settled * 9 / 10, SIZE_MAX);
        check_and_close(1);
    }
}

static void *churn_a_while(void *cache)
{
    churn(cache, 10000);
    return NULL;
}

static void check_standbys(void)
{
    const link_t root = map->root;
    for (size_t i = 0; root != 0 && !link_is_leaf(root) && i < FANOUT; i++) {
        const link_t leaf = child_at(root, i);
        for (size_t kind = 0; link_is_leaf(leaf) && kind <= map->packed; kind++)
            assert_true(map->standbys[link_bits(leaf) - LEAF_MIN_BITS][kind] >= CACHE_LINE);
    }
}

/* How many keys it keeps depends on how long a thread is preempted inside a call. */
TEST(threads_that_share_a_cache_lose_no_key_and_no_standby)
{
    for (enum way way = IN_PLACE; way <= INLINE_VALUES; way++) {
        open_map(1 << 19, way, true);
        const size_t full = fill(&caches[0], false);
        caches[1].oldest = caches[1].count = 0;
        for (; caches[1].count < full / 2; caches[0].oldest++, caches[0].count--)
            *key_at(&caches[1], caches[1].count++) = *key_at(&caches[0], 0);
        caches[1].next = UINT64_C(1) << 32;
        pthread_t other;
        assert_int_equal(pthread_create(&other, NULL, churn_a_while, &caches[1]), 0);
        churn_a_while(&caches[0]);
        pthread_join(other, NULL);
        htrie_concurrent_collect(map);
        check_standbys();
        check_and_close(2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_cache_keeps_two_thirds_of_its_keys),
        cmocka_unit_test(a_buffer_that_has_been_a_cache_holds_as_much_once_emptied),
        cmocka_unit_test(a_cache_of_one_leaf_settles),
        cmocka_unit_test(threads_that_share_a_cache_lose_no_key_and_no_standby),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
