/* How much memory is drawn, in what pieces, and what happens when there is none. */
#define _GNU_SOURCE
#include "contract.h"

#ifdef __linux__
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

static size_t drawn_by_workload(bool linear)
{
    struct heap heap;
    heap_init(&heap, linear);
    void *map = MAKE(.allocator = &heap.allocator, .seed = (uint8_t[16]){1});
    fill(map, 0, 60000);
    remove_range(map, 0, 50000);
    fill(map, 60000, 100000);
    assert_int_equal(stats_of(map).bytes_held, heap.held);
    const size_t peak = heap.peak;
    subject->destroy(map);
    heap_finish(&heap);
    return peak;
}

TEST(a_linear_allocator_costs_at_most_15_percent_more)
{
    const size_t with_free = drawn_by_workload(false);
    assert_in_range(drawn_by_workload(true), 1, with_free + with_free * 15 / 100);
}

TEST(churn_with_ever_new_keys_stops_drawing)
{
    enum { LIVE = 3000, FIRST = 1000000, WARM = 100000 };
    struct heap heap;
    heap_init(&heap, true);
    void *map = MAKE(.allocator = &heap.allocator, .seed = (uint8_t[16]){2});
    fill(map, FIRST, FIRST + LIVE);
    size_t warm = 0;
    for (size_t n = FIRST; n < FIRST + 3 * WARM; n++) {
        remove_range(map, n, n + 1);
        fill(map, n + LIVE, n + LIVE + 1);
        warm = n == FIRST + WARM ? heap.drawn : warm;
    }
    /* A random peak may yet want one more chunk; a leak of a byte a step would want twenty. */
    assert_in_range(heap.drawn, warm, warm + 16384);
    subject->destroy(map);
    heap_finish(&heap);
}

TEST(clearing_and_refilling_stops_drawing)
{
    struct heap heap;
    heap_init(&heap, true);
    void *map = MAKE(.allocator = &heap.allocator, .seed = (uint8_t[16]){3});
    /* These pieces do not touch, so it takes some rounds to have enough of each size. */
    size_t first = 0;
    for (int round = 0, quiet = 0; quiet < 4; round++) {
        assert_in_range(round, 0, 100);
        const size_t before = heap.drawn;
        fill(map, 0, 8000);
        assert_ok(subject->clear(map));
        container_settle(subject, map);
        expect_count(map, 0);
        first = round == 0 ? heap.drawn : first;
        quiet = heap.drawn == before ? quiet + 1 : 0;
    }
    /* A concurrent map's largest leaves fit in none of the small pieces. */
    assert_in_range(heap.drawn, first, first + first / (subject == &concurrent_container ? 3 : 4));
    subject->destroy(map);
    heap_finish(&heap);
}

TEST(a_huge_key_leaves_its_chunk_for_the_next_after_a_clear)
{
    enum { KEYS = 5000, HUGE = 1 << 20 };
    static const char huge[HUGE];
    if (subject->clear == NULL)
        return;
    struct heap heap;
    heap_init(&heap, true);
    void *map = MAKE(.allocator = &heap.allocator, .seed = (uint8_t[16]){4});
    size_t first = 0;
    for (size_t round = 0; round < 20; round++) {
        const size_t before = round * 1237 % KEYS;
        fill(map, 0, before);
        assert_ok(subject->set(map, huge, HUGE, NULL));
        fill(map, before, KEYS);
        assert_ok(subject->clear(map));
        first = round == 0 ? heap.drawn : first;
    }
    assert_in_range(heap.drawn, first, first + first * 15 / 100);
    subject->destroy(map);
    heap_finish(&heap);
}

/* Once the chunks are large enough to hold two or three of the large keys. */
TEST(small_keys_between_large_ones_waste_no_room)
{
    enum { KEYS = 2000, LARGE = 16000 };
    static char large[LARGE];
    struct heap heap;
    heap_init(&heap, false);
    void *map = MAKE(.allocator = &heap.allocator);
    for (size_t n = 0; n < KEYS; n++) {
        memcpy(large, &n, sizeof n);
        assert_ok(subject->set(map, large, LARGE, NULL));
        fill(map, n, n + 1);
    }
    assert_in_range(heap.held, 1, (size_t)KEYS * LARGE / 100 * 106);
    subject->destroy(map);
    heap_finish(&heap);
}

TEST(clearing_gives_the_memory_back)
{
    if (subject->clear == NULL)
        return;
    struct heap heap;
    heap_init(&heap, false);
    void *map = MAKE(.allocator = &heap.allocator);
    const htrie_statistics empty = stats_of(map);
    fill(map, 0, 8000);
    assert_ok(subject->clear(map));
    assert_int_equal(heap.held, empty.bytes_held);
    assert_int_equal(stats_of(map).bytes_used, empty.bytes_used);
    fill(map, 0, 100);
    expect_count(map, 100);
    subject->destroy(map);
    heap_finish(&heap);
}

TEST(chunks_start_small_and_stay_a_small_share)
{
    struct heap heap;
    heap_init(&heap, false);
    void *map = MAKE(.allocator = &heap.allocator);
    fill(map, 0, 1);
    assert_in_range(heap.held, 1, 4096);
    fill(map, 1, 200000);
    assert_in_range(heap.largest, 1, heap.held / 50);
    /* Each leaf of a concurrent map is an allocation, and they have just burst into 4096. */
    assert_in_range(heap.calls, 1, 200000 / (subject == &concurrent_container ? 25 : 100));
    subject->destroy(map);
    heap_finish(&heap);
}

TEST(the_nodes_shrink_with_the_contents)
{
    void *map = MAKE();
    fill(map, 0, 100000);
    const htrie_statistics full = stats_of(map);
    remove_range(map, 10, 100000);
    expect_count(map, 10);
    assert_in_range(stats_of(map).nodes, 1, 24);
    assert_true(full.nodes > 50);
    subject->destroy(map);
}

TEST(a_full_buffer_fails_cleanly_and_goes_on)
{
    static uint8_t buffer[150001];
    htrie_arena *arena;
    assert_ok(htrie_arena_create_in(buffer + 1, sizeof buffer - 1, &arena));
    void *map = MAKE(.allocator = htrie_arena_allocator(arena));
    size_t count = 0;
    htrie_status status;
    while ((status = subject->set(map, NTH(count), number(count + 1))) == HTRIE_OK)
        count++;
    assert_status(status, HTRIE_ENOMEM);
    assert_in_range(count, 500, 15000);
    expect_count(map, count);
    expect_range(map, 0, count);
    if (subject->stable) {
        remove_range(map, 0, count);
        fill(map, 0, count / 4);
        expect_count(map, count / 4);
    }
    subject->destroy(map);
}

#ifdef __linux__
static volatile sig_atomic_t pages_written;
static size_t page_size;

static void allow_write(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)context;
    pages_written++;
    mprotect((void *)((uintptr_t)info->si_addr & -page_size), page_size, PROT_READ | PROT_WRITE);
}

/* The pieces of the two never touch. Sorting them again would write to each. */
TEST(clearing_a_small_map_leaves_its_old_memory_alone)
{
    enum { ROOM = 32 << 20 };
    void *room = mmap(NULL, ROOM, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    htrie_arena *arena;
    assert_ok(htrie_arena_create_in(room, ROOM, &arena));
    void *map = MAKE(.allocator = htrie_arena_allocator(arena));
    void *other = MAKE(.allocator = htrie_arena_allocator(arena));
    for (size_t n = 0; n < 60000; n++) {
        fill(map, n, n + 1);
        fill(other, n, n + 1);
    }
    struct sigaction counting = {.sa_sigaction = allow_write, .sa_flags = SA_SIGINFO}, usual;
    page_size = (size_t)sysconf(_SC_PAGESIZE);
    pages_written = 0;
    sigaction(SIGSEGV, &counting, &usual);
    for (int round = 0; round < 4; round++) {
        mprotect(room, ROOM, round == 3 ? PROT_READ : PROT_READ | PROT_WRITE);
        fill(map, 0, 1);
        assert_ok(subject->clear(map));
        container_settle(subject, map);
    }
    mprotect(room, ROOM, PROT_READ | PROT_WRITE);
    sigaction(SIGSEGV, &usual, NULL);
    assert_in_range(pages_written, 1, 16);
    subject->destroy(map);
    subject->destroy(other);
    munmap(room, ROOM);
}
#endif

/* As a wrapper does that keeps each size in front of the block. */
TEST(an_allocator_may_align_only_to_8)
{
    enum { KEYS = 8000 };
    for (int way = 0; way < 8; way++) {
        struct heap heap;
        heap_init(&heap, way % 2 != 0);
        heap.skew = 8;
        htrie_arena *arena = NULL;
        if (way / 2 % 2 != 0)
            assert_ok(htrie_arena_create(&heap.allocator, &arena));
        void *map =
            MAKE(.allocator = arena != NULL ? htrie_arena_allocator(arena) : &heap.allocator,
                 .flags = way / 4 != 0 ? subject->modes & ANY_PACKED : 0,
                 .key_size = sizeof(uint64_t), .value_size = sizeof(max_align_t));
        for (uint64_t key = 0; key < KEYS; key++) {
            assert_ok(subject->set(map, &key, sizeof key, &(max_align_t){0}));
            const void *value = subject->get(map, &key, sizeof key);
            assert_true(value != NULL && (uintptr_t)value % _Alignof(max_align_t) == 0);
        }
        expect_count(map, KEYS);
        subject->destroy(map);
        htrie_arena_destroy(arena);
        heap_finish(&heap);
    }
}

TEST(an_allocator_that_aligns_to_less_is_refused)
{
    for (size_t skew = 1; skew < 8; skew *= 2) {
        struct heap heap;
        heap_init(&heap, false);
        void *map = MAKE(.allocator = &heap.allocator), *refused;
        fill(map, 0, 100);
        heap.skew = skew;
        htrie_arena *arena;
        assert_status(htrie_arena_create(&heap.allocator, &arena), HTRIE_EINVAL);
        assert_status(
            container_create(subject, (htrie_options){.allocator = &heap.allocator}, &refused),
            HTRIE_EINVAL);
        size_t count = 100;
        while (subject->set(map, NTH(count), number(count + 1)) == HTRIE_OK)
            assert_in_range(++count, 0, 1000);
        expect_count(map, count);
        expect_range(map, 0, count);
        subject->destroy(map);
        heap_finish(&heap);
    }
}

int test_memory(void)
{
    const struct CMUnitTest memory[] = {
        cmocka_unit_test(a_linear_allocator_costs_at_most_15_percent_more),
        cmocka_unit_test(churn_with_ever_new_keys_stops_drawing),
        cmocka_unit_test(clearing_and_refilling_stops_drawing),
        cmocka_unit_test(a_huge_key_leaves_its_chunk_for_the_next_after_a_clear),
        cmocka_unit_test(small_keys_between_large_ones_waste_no_room),
        cmocka_unit_test(clearing_gives_the_memory_back),
        cmocka_unit_test(chunks_start_small_and_stay_a_small_share),
        cmocka_unit_test(the_nodes_shrink_with_the_contents),
        cmocka_unit_test(a_full_buffer_fails_cleanly_and_goes_on),
#ifdef __linux__
        cmocka_unit_test(clearing_a_small_map_leaves_its_old_memory_alone),
#endif
        cmocka_unit_test(an_allocator_may_align_only_to_8),
        cmocka_unit_test(an_allocator_that_aligns_to_less_is_refused),
    };
    return cmocka_run_group_tests(memory, NULL, NULL);
}
