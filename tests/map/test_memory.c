/* What a hash trie asks of its allocator: when it is small, nearly empty, or short of room. */
#include "map/trie.h"
#include "support/heap.h"
#include "support/suite.h"

static htrie *make(const htrie_allocator *allocator, uint32_t flags)
{
    htrie *map;
    assert_ok(htrie_create(
        HTRIE_OPTIONS(.flags = flags, .allocator = allocator, .key_size = 8, .value_size = 8),
        &map));
    return map;
}

static void fill(htrie *map, uint64_t from, uint64_t to)
{
    for (uint64_t key = from; key < to; key++)
        assert_ok(htrie_set_u64(map, key, &key));
}

static htrie_statistics stats_of(const htrie *map)
{
    htrie_statistics stats = {0};
    assert_ok(htrie_stats(map, &stats));
    return stats;
}

/* ---- Small maps ---- */

TEST(a_packed_map_of_a_few_entries_is_one_allocation)
{
    struct heap heap;
    heap_init(&heap, false);
    htrie *map = make(&heap.allocator, HTRIE_PACKED), *clone;
    for (uint64_t round = 0; round < 3; round++) {
        fill(map, round, round + 7);
        assert_ok(htrie_reserve(map, 7));
        assert_ok(htrie_compact(map));
        assert_ok(htrie_remove_u64(map, round));
        assert_ok(htrie_clear(map));
    }
    fill(map, 0, 7);
    assert_ok(htrie_clone(map, NULL, NULL, &clone));
    assert_true(heap.calls == 2 && htrie_equal(map, clone));
    assert_int_equal(2 * stats_of(map).bytes_held, heap.held);

    const void *const address = htrie_get_u64(map, 3);
    heap.refuse_all = true;
    assert_status(htrie_set_u64(map, 7, address), HTRIE_ENOMEM);
    assert_status(htrie_reserve(map, 1000), HTRIE_ENOMEM);
    assert_true(htrie_get_u64(map, 3) == address && htrie_equal(map, clone));
    heap.refuse_all = false;
    assert_ok(htrie_set_u64(map, 7, address));
    assert_int_equal(*(uint64_t *)htrie_get_u64(map, 7), 3);
    assert_int_equal(heap.blocks, 3);
    fill(map, 8, 20); /* each leaf is freed when the next has taken over */
    assert_int_equal(heap.blocks, 3);
    htrie_destroy(clone);
    htrie_destroy(map);
    heap_finish(&heap);
}

TEST(the_slot_of_a_neighbouring_map_is_not_found)
{
    static uint8_t buffer[4096];
    htrie_arena *arena;
    assert_ok(htrie_arena_create_in(buffer, sizeof buffer, &arena));
    htrie *first = make(htrie_arena_allocator(arena), HTRIE_PACKED);
    htrie *second = make(htrie_arena_allocator(arena), HTRIE_PACKED);
    fill(first, 0, 7);
    fill(second, 0, 7);
    for (uint64_t key = 0; key < 7; key++) {
        assert_status(htrie_remove_slot(first, htrie_get_u64(second, key)), HTRIE_NOT_FOUND);
        assert_status(htrie_remove_slot(second, htrie_get_u64(first, key)), HTRIE_NOT_FOUND);
    }
    assert_true(htrie_count(first) == 7 && htrie_equal(first, second));
}

/* ---- Batches ---- */

TEST(a_batch_that_is_refused_memory_frees_only_what_it_was_given)
{
    enum { OLD = 100, NEW = 1000 };
    static uint64_t keys[NEW];
    static const void *pointers[NEW];
    static void *slots[NEW];
    for (int inside = 0; inside < 2; inside++) {
        struct heap heap;
        heap_init(&heap, false);
        htrie *map = make(&heap.allocator, HTRIE_PACKED);
        fill(map, 0, OLD);
        for (size_t i = 0; i < NEW; i++) {
            keys[i] = OLD + i;
            pointers[i] = inside && i == NEW - 1 ? htrie_get_u64(map, 1) : &keys[i];
        }
        size_t done;
        heap.refuse_all = true;
        assert_status(htrie_upsert_many(map, NEW, pointers, NULL, slots, &done), HTRIE_ENOMEM);
        assert_int_equal(htrie_count(map), OLD + done);
        htrie_destroy(map);
        heap_finish(&heap);
    }
}

/* The keys lie on both sides of the map, so their range says nothing. */
TEST(a_batch_needs_no_more_memory_than_a_loop)
{
    enum { KEYS = 10000, DISTINCT = 20 };
    static struct {
        uint64_t low[DISTINCT];
        uint8_t buffer[64 << 10];
        uint64_t high[DISTINCT];
    } memory;
    static const void *keys[KEYS];
    static void *slots[KEYS];
    for (size_t i = 0; i < KEYS; i++) {
        uint64_t *const key = &(i % 3 != 0 ? memory.low : memory.high)[i % DISTINCT];
        *key = i % DISTINCT;
        keys[i] = key;
    }
    size_t used[2];
    for (int batch = 0; batch < 2; batch++) {
        htrie_arena *arena;
        assert_ok(htrie_arena_create_in(memory.buffer, sizeof memory.buffer, &arena));
        htrie *map = make(htrie_arena_allocator(arena), HTRIE_PACKED);
        if (batch)
            assert_ok(htrie_upsert_many(map, KEYS, keys, NULL, slots, NULL));
        for (size_t i = 0; i < KEYS; i++) {
            void *const slot = htrie_upsert(map, keys[i], 8, NULL);
            assert_true(slot != NULL && (!batch || slot == slots[i]));
        }
        assert_int_equal(htrie_count(map), DISTINCT);
        used[batch] = htrie_arena_used(arena);
    }
    assert_int_equal(used[1], used[0]);
}

/* ---- Maps that are far emptier than reserved ---- */

TEST(no_removal_frees_a_whole_reserve)
{
    for (uint32_t flags = 0; flags <= HTRIE_PACKED; flags += HTRIE_PACKED) {
        struct heap heap;
        heap_init(&heap, false);
        htrie *map = make(&heap.allocator, flags);
        assert_ok(htrie_reserve(map, 1000000));
        assert_in_range(heap.blocks, 600, 1500);
        for (uint64_t key = 0; key < 200; key++) {
            fill(map, key, key + 1);
            const size_t before = heap.blocks;
            assert_ok(htrie_remove_u64(map, key));
            assert_in_range(before - heap.blocks, 0, 64);
        }
        assert_in_range(heap.blocks, 1, 4);
        htrie_destroy(map);
        heap_finish(&heap);
    }
}

static uint64_t pseudokey_of(const htrie *map, uint64_t key)
{
    const uint64_t hash = htrie_hash_integer_(map->view.secret, key);
    return digest_pseudokey(hash_digest(hash), GENERATION_FIRST);
}

/* A key that is put behind the last pop must wait its turn, which shows that none starts afresh. */
TEST(pops_go_through_a_reserve_once)
{
    enum { KEYS = 200 };
    htrie *map = make(NULL, HTRIE_PACKED);
    assert_ok(htrie_reserve(map, 1000000));
    uint64_t low = 0, key;
    for (key = 0; htrie_count(map) < KEYS; key++) {
        low = pseudokey_of(map, key) < pseudokey_of(map, low) ? key : low;
        if (pseudokey_of(map, key) > PSEUDOKEY_END / 2)
            fill(map, key, key + 1);
    }
    assert_ok(htrie_pop(map, &key, NULL, NULL));
    fill(map, low, low + 1);
    assert_ok(htrie_pop(map, &key, NULL, NULL));
    assert_int_not_equal(key, low);
    for (size_t left = KEYS - 1; left != 0; left--)
        assert_ok(htrie_pop(map, &key, NULL, NULL));
    assert_int_equal(htrie_count(map), 0);
    assert_in_range(stats_of(map).nodes, 0, 40);
    htrie_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_packed_map_of_a_few_entries_is_one_allocation),
        cmocka_unit_test(the_slot_of_a_neighbouring_map_is_not_found),
        cmocka_unit_test(a_batch_that_is_refused_memory_frees_only_what_it_was_given),
        cmocka_unit_test(a_batch_needs_no_more_memory_than_a_loop),
        cmocka_unit_test(no_removal_frees_a_whole_reserve),
        cmocka_unit_test(pops_go_through_a_reserve_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
