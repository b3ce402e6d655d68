#include <pthread.h>

#include "support/heap.h"
#include "support/suite.h"

static void *take(htrie_arena *arena, size_t size, size_t align)
{
    const htrie_allocator *allocator = htrie_arena_allocator(arena);
    return allocator->alloc(allocator->ctx, size, align);
}

TEST(a_buffer_is_used_to_its_last_byte_and_no_further)
{
    for (size_t skew = 0; skew < 16; skew++) {
        uint8_t *buffer = malloc(skew + 512);
        htrie_arena *arena;
        assert_ok(htrie_arena_create_in(buffer + skew, 512, &arena));
        assert_null(htrie_arena_allocator(arena)->free);
        assert_null(take(arena, SIZE_MAX, 8));
        assert_null(take(arena, 8, 3));
        uint8_t *last = NULL;
        for (uint8_t *byte; (byte = take(arena, 1, 1)) != NULL; last = byte)
            *byte = 0xff;
        assert_ptr_equal(last, buffer + skew + 511);
        assert_in_range(htrie_arena_used(arena), 512 - 128, 512);
        htrie_arena_reset(arena);
        assert_int_equal(htrie_arena_used(arena), 0);
        assert_int_equal((uintptr_t)take(arena, 10, 128) % 128, 0);
        htrie_arena_destroy(arena);
        free(buffer);
    }
}

TEST(bad_arguments_are_refused)
{
    uint8_t tiny[32];
    htrie_arena *arena = (htrie_arena *)tiny;
    assert_status(htrie_arena_create_in(tiny, sizeof tiny, &arena), HTRIE_ENOMEM);
    assert_null(arena);
    assert_status(htrie_arena_create_in(NULL, 1000, &arena), HTRIE_EINVAL);
    assert_status(htrie_arena_create_in(tiny, sizeof tiny, NULL), HTRIE_EINVAL);
    assert_status(htrie_arena_create(&(htrie_allocator){0}, &arena), HTRIE_EINVAL);
    assert_status(htrie_arena_create(NULL, NULL), HTRIE_EINVAL);
    assert_int_equal(htrie_arena_used(NULL), 0);
    htrie_arena_reset(NULL);
    htrie_arena_destroy(NULL);
}

TEST(a_growing_arena_reuses_its_blocks_and_survives_refusal)
{
    struct heap heap;
    heap_init(&heap, false);
    htrie_arena *arena;
    heap.refuse_call = 1;
    assert_status(htrie_arena_create(&heap.allocator, &arena), HTRIE_ENOMEM);
    assert_ok(htrie_arena_create(&heap.allocator, &arena));
    heap.refuse_call = heap.calls + 1;
    assert_null(take(arena, 100000, 8));
    assert_null(take(arena, SIZE_MAX - 8, 8));
    size_t drawn = 0;
    for (int round = 0; round < 3; round++) {
        for (size_t size = 1; size < 10000000; size *= 3)
            memset(take(arena, size, 16), round, size);
        assert_true(htrie_arena_used(arena) > 7000000);
        assert_true(round == 0 || heap.drawn == drawn);
        drawn = heap.drawn;
        htrie_arena_reset(arena);
    }
    htrie_arena_destroy(arena);
    heap_finish(&heap);
}

TEST(a_refusal_leaves_the_kept_blocks_usable)
{
    struct heap heap;
    heap_init(&heap, false);
    htrie_arena *arena;
    assert_ok(htrie_arena_create(&heap.allocator, &arena));
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < 1000; i++)
            assert_non_null(take(arena, 1000, 8));
        htrie_arena_reset(arena);
        heap.refuse_all = true;
        assert_null(take(arena, 1 << 24, 8));
    }
    htrie_arena_destroy(arena);
    heap_finish(&heap);
}

static size_t slowly_growing(size_t round, size_t request)
{
    return request == 0 ? (5 << 20) + round * 10240 : 0;
}

static size_t small_then_large(size_t round, size_t request)
{
    return round % 2 == 0 ? (request < 4000 ? 1000 : 0) : (request < 3 ? 1300000 + round : 0);
}

static size_t just_over_half(size_t round, size_t request)
{
    return request < 30 + round ? (size_t)2100 << request / 4 % (1 + round % 11) : 0;
}

static size_t scattered(size_t round, size_t request)
{
    const uint64_t bits = (round * 1000 + request + 1) * UINT64_C(0x9e3779b97f4a7c15);
    return request < 200 ? 1 + (size_t)((bits >> 44) >> (bits >> 20) % 20) : 0;
}

TEST(a_growing_arena_holds_three_times_its_largest_round_at_most)
{
    size_t (*const patterns[])(size_t, size_t) = {slowly_growing, small_then_large, just_over_half,
                                                  scattered};
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        struct heap heap;
        heap_init(&heap, false);
        htrie_arena *arena;
        assert_ok(htrie_arena_create(&heap.allocator, &arena));
        size_t largest = 0;
        for (size_t round = 0; round < 30; round++) {
            size_t sum = 0;
            for (size_t request = 0, size; (size = patterns[i](round, request)) != 0; request++) {
                assert_non_null(take(arena, size, 8));
                sum += size;
            }
            largest = sum > largest ? sum : largest;
            assert_in_range(heap.peak, sum, 3 * largest);
            htrie_arena_reset(arena);
        }
        htrie_arena_destroy(arena);
        heap_finish(&heap);
    }
}

enum { THREADS = 4, PIECES = 20000 };

struct worker {
    htrie_arena *arena;
    void **pieces[PIECES];
};

static void *mark_pieces(void *argument)
{
    struct worker *worker = argument;
    for (size_t i = 0; i < PIECES; i++) {
        worker->pieces[i] = take(worker->arena, 40, 8);
        *worker->pieces[i] = &worker->pieces[i];
    }
    return NULL;
}

TEST(threads_never_get_the_same_bytes)
{
    static struct worker workers[THREADS];
    pthread_t threads[THREADS];
    htrie_arena *arena;
    assert_ok(htrie_arena_create(NULL, &arena));
    for (size_t t = 0; t < THREADS; t++) {
        workers[t].arena = arena;
        assert_int_equal(pthread_create(&threads[t], NULL, mark_pieces, &workers[t]), 0);
    }
    for (size_t t = 0; t < THREADS; t++)
        pthread_join(threads[t], NULL);
    for (size_t t = 0; t < THREADS; t++)
        for (size_t i = 0; i < PIECES; i++)
            assert_ptr_equal(*workers[t].pieces[i], &workers[t].pieces[i]);
    htrie_arena_destroy(arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_buffer_is_used_to_its_last_byte_and_no_further),
        cmocka_unit_test(bad_arguments_are_refused),
        cmocka_unit_test(a_growing_arena_reuses_its_blocks_and_survives_refusal),
        cmocka_unit_test(a_refusal_leaves_the_kept_blocks_usable),
        cmocka_unit_test(a_growing_arena_holds_three_times_its_largest_round_at_most),
        cmocka_unit_test(threads_never_get_the_same_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
