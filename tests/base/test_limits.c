/* Against a static build whose offset space is tiny, and whose calls to malloc are watched. */
#include <htrie/ordered.h>

#include "memory/ref.h"
#include "support/container.h"
#include "support/heap.h"
#include "support/suite.h"

static size_t mallocs;

void *__real_malloc(size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_malloc(size_t size)
{
    mallocs++;
    return __real_malloc(size);
}

static size_t mallocs_by(const struct container *container, const htrie_allocator *allocator)
{
    const size_t before = mallocs;
    void *map;
    assert_ok(container_create(container, (htrie_options){.allocator = allocator}, &map));
    for (size_t n = 0; n < 3000; n++)
        assert_ok(container->set(map, NTH(n), NULL));
    for (size_t n = 0; n < 3000; n++)
        assert_ok(container->remove(map, NTH(n)));
    container->destroy(map);
    return mallocs - before;
}

TEST(a_container_in_a_buffer_never_calls_malloc)
{
    static uint8_t buffer[1 << 20];
    for (const struct container *const *each = all_containers; *each != NULL; each++) {
        assert_true(mallocs_by(*each, NULL) > 0);
        htrie_arena *arena;
        assert_ok(htrie_arena_create_in(buffer, sizeof buffer, &arena));
        assert_int_equal(mallocs_by(*each, htrie_arena_allocator(arena)), 0);
    }
}

enum { PLENTY = 100000 };

static void use_up_offsets(const struct container *container)
{
    struct heap heap;
    heap_init(&heap, false);
    void *map;
    assert_ok(container_create(container, (htrie_options){.allocator = &heap.allocator}, &map));
    size_t count = 0;
    htrie_status status = HTRIE_OK;
    while (count < PLENTY &&
           (status = container->add(map, NTH(count), number(count + 1))) == HTRIE_OK)
        count++;
    assert_status(status, container->stable && REF_IS_NARROW ? HTRIE_EFULL : HTRIE_OK);
    if (status == HTRIE_EFULL) {
        assert_null(container->upsert(map, NTH(count), &status));
        assert_status(status, HTRIE_EFULL);
        assert_status(container->add(map, NTH(0), NULL), HTRIE_EXISTS);
    }
    container->validate(map);
    for (size_t n = 0; n < count; n++) {
        assert_ptr_equal(container->get(map, NTH(n)), number(n + 1));
        assert_ok(container->remove(map, NTH(n)));
    }
    for (size_t n = 0; n < count / 4; n++)
        assert_ok(container->add(map, NTH(n), NULL));
    container->destroy(map);
    heap_finish(&heap);
}

TEST(a_used_up_offset_space_is_efull_and_all_else_goes_on)
{
    for (const struct container *const *each = all_containers; *each != NULL; each++)
        use_up_offsets(*each);
}

/* Consecutive keys fill the pool of tables, and scattered ones that of leaves. */
TEST(a_packed_ordered_map_is_full_when_either_pool_is)
{
    for (uint64_t gap = 1; gap <= 1000; gap *= 1000) {
        htrie_ordered *map;
        uint8_t key[8];
        assert_ok(htrie_ordered_create(HTRIE_OPTIONS(.flags = HTRIE_ORDERED_PACKED, .key_size = 8),
                                       &map));
        size_t count = 0;
        htrie_status status = HTRIE_OK;
        for (; count < (REF_IS_NARROW ? 30 : 1) * PLENTY && status == HTRIE_OK;
             count += status == HTRIE_OK) {
            htrie_encode_u64(count * gap, key);
            status = htrie_ordered_add(map, key, sizeof key, number(count));
        }
        assert_status(status, REF_IS_NARROW ? HTRIE_EFULL : HTRIE_OK);
        ordered_container.validate(map);
        for (size_t n = 0; n < count; n++) {
            void *value;
            CHECK(htrie_ordered_pop_first(map, NULL, NULL, &value) == HTRIE_OK &&
                  value == number(n));
        }
        assert_ok(htrie_ordered_add(map, key, sizeof key, NULL));
        htrie_ordered_destroy(map);
    }
}

TEST(a_huge_key_gives_its_chunk_and_its_number_back)
{
    static const char key[1 << 19];
    struct heap heap;
    heap_init(&heap, false);
    htrie *map;
    assert_ok(htrie_create(HTRIE_OPTIONS(.allocator = &heap.allocator), &map));
    for (int round = 0; round < 3 * HTRIE_MAX_CHUNKS; round++) {
        assert_ok(htrie_set(map, key, sizeof key, NULL));
        assert_ok(htrie_set(map, key, sizeof key - 1, NULL));
        assert_ok(htrie_remove(map, key, sizeof key));
        assert_ok(htrie_remove(map, key, sizeof key - 1));
        assert_in_range(heap.held, 1, 4096);
    }
    htrie_destroy(map);
    heap_finish(&heap);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_container_in_a_buffer_never_calls_malloc),
        cmocka_unit_test(a_used_up_offset_space_is_efull_and_all_else_goes_on),
        cmocka_unit_test(a_packed_ordered_map_is_full_when_either_pool_is),
        cmocka_unit_test(a_huge_key_gives_its_chunk_and_its_number_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
