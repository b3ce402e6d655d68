/* Free-running threads, for the sanitizers to watch. Workers count faults; the test asserts. */
#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <sched.h>

#include "concurrent/map.h"
#include "support/container.h"
#include "support/dice.h"
#include "support/suite.h"

enum { MOST_THREADS = 100, WORK = 64000 };

static const size_t thread_counts[] = {2, 4, 16};
static htrie_concurrent *map;
static size_t threads;
static pthread_barrier_t start;
static atomic_size_t faults, live_values, bytes_held;
static atomic_bool refusing;

static void *counted_alloc(void *ctx, size_t size, size_t align)
{
    (void)ctx, (void)align;
    if (refusing)
        return NULL;
    bytes_held += size;
    return malloc(size);
}

static void counted_free(void *ctx, void *block, size_t size)
{
    (void)ctx;
    bytes_held -= size;
    free(block);
}

static void open_map(htrie_options options)
{
    options.allocator = &(htrie_allocator){counted_alloc, counted_free, NULL};
    assert_ok(htrie_concurrent_create(&options, &map));
}

static void close_map(void)
{
    concurrent_container.validate(map);
    htrie_concurrent_destroy(map);
    assert_true(live_values == 0 && bytes_held == 0);
}

/* Each worker is given its number. */
static void run_threads(size_t count, void *(*work)(void *))
{
    pthread_t ids[MOST_THREADS];
    threads = count;
    pthread_barrier_init(&start, NULL, (unsigned)count);
    for (size_t t = 0; t < count; t++)
        assert_int_equal(pthread_create(&ids[t], NULL, work, number(t)), 0);
    for (size_t t = 0; t < count; t++)
        pthread_join(ids[t], NULL);
    pthread_barrier_destroy(&start);
    assert_int_equal(atomic_exchange(&faults, 0), 0);
}

/* ---- Racing to insert, across every kind of rebuild ---- */

enum { RACED = 3000 };
static _Atomic(void *) winners[RACED];
static atomic_size_t wins;

static void *race_to_add(void *id)
{
    pthread_barrier_wait(&start);
    for (size_t n = 0; n < RACED; n++) {
        void *winner, *known = NULL;
        const htrie_status status =
            htrie_concurrent_get_or_add(map, NTH(n), (char *)&start + (uintptr_t)id, &winner);
        wins += status == HTRIE_OK;
        faults += status < 0 ||
                  (!atomic_compare_exchange_strong(&winners[n], &known, winner) && known != winner);
    }
    return NULL;
}

TEST(racing_callers_get_one_winner)
{
    for (size_t i = 0; i < 4 * COUNT_OF(thread_counts); i++) {
        memset(winners, 0, sizeof winners);
        wins = 0;
        open_map((htrie_options){0});
        run_threads(thread_counts[i / 4], race_to_add);
        assert_true(wins == RACED && htrie_concurrent_count(map) == RACED);
        for (size_t n = 0; n < RACED; n++)
            assert_ptr_equal(htrie_concurrent_get(map, NTH(n)), winners[n]);
        close_map();
    }
}

/* ---- Counters ---- */

static void *count_up(void *id)
{
    pthread_barrier_wait(&start);
    for (size_t n = 0; n < WORK / threads; n++)
        faults +=
            htrie_concurrent_fetch_add(map, NTH(n % 2 != 0 ? 0 : n + (uintptr_t)id), 1, NULL) < 0;
    return NULL;
}

static int add_counter(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)len;
    *(int64_t *)ctx += map->in_place ? (intptr_t)value : *(int64_t *)value;
    return 0;
}

TEST(no_count_is_lost)
{
    for (size_t i = 0; i < 2 * COUNT_OF(thread_counts); i++) {
        open_map((htrie_options){.value_size = i % 2 * 8});
        run_threads(thread_counts[i / 2], count_up);
        int64_t total = 0;
        assert_int_equal(htrie_concurrent_walk(map, add_counter, &total), 0);
        assert_int_equal(total, WORK);
        close_map();
    }
}

/* ---- Packed leaves, whose values are copied ---- */

enum { COUNTERS = 50 };

/* Each thread's own keys come and go in waves, so the counters' leaves are replaced again and
 * again. */
static void *count_beside_rebuilds(void *id)
{
    enum { WAVE = 1000 };
    pthread_barrier_wait(&start);
    for (uint64_t n = 0; n < WORK / threads; n++) {
        const uint64_t counter = n % COUNTERS;
        const uint64_t own =
            ((uint64_t)(uintptr_t)id + 1) << 32 | (n / WAVE % 2 == 0 ? n : n - WAVE);
        int64_t before = 0;
        faults += htrie_concurrent_fetch_add(map, &counter, 8, 1, &before) < 0;
        faults += (intptr_t)htrie_concurrent_get(map, &counter, 8) <= before;
        if (n / WAVE % 2 == 0)
            faults += htrie_concurrent_add(map, &own, 8, NULL) != HTRIE_OK;
        else
            faults += htrie_concurrent_remove(map, &own, 8) != HTRIE_OK;
    }
    return NULL;
}

TEST(no_change_is_lost_when_a_packed_leaf_is_replaced)
{
    for (size_t i = 0; i < 4 * COUNT_OF(thread_counts); i++) {
        open_map((htrie_options){.flags = HTRIE_PACKED, .key_size = 8});
        run_threads(thread_counts[i / 4], count_beside_rebuilds);
        assert_int_equal(htrie_concurrent_count(map), COUNTERS);
        for (uint64_t counter = 0; counter < COUNTERS; counter++)
            assert_ptr_equal(htrie_concurrent_get(map, &counter, 8), number(WORK / COUNTERS));
        close_map();
    }
}

/* ---- Values on the heap, churned beside readers and walkers ---- */

enum { STEADY = 500, CHURNED = 2500 };

static size_t *new_value(size_t n)
{
    size_t *value = malloc(sizeof *value);
    *value = n;
    live_values++;
    return value;
}

static void free_value(void *value, void *ctx)
{
    free(ctx != NULL ? *(void **)value : value);
    live_values--;
}

static htrie_status set_new_value(size_t n)
{
    size_t *value = new_value(n);
    return htrie_concurrent_set(map, NTH(n), map->in_place ? (void *)value : &value);
}

static size_t follow(const void *value)
{
    return map->in_place ? *(const size_t *)value : **(size_t *const *)value;
}

static int tick_off(const void *key, size_t len, void *value, void *ctx)
{
    (void)len;
    faults += strcmp(key, nth_key(follow(value))) != 0;
    ((uint8_t *)ctx)[follow(value)]++;
    return 0;
}

static void *churn(void *id)
{
    struct dice dice = {.state = (uintptr_t)id};
    pthread_barrier_wait(&start);
    for (size_t step = 0; step < WORK / threads; step++) {
        const size_t n = roll(&dice, STEADY + CHURNED);
        const bool shrinking = step * threads / 16000 % 2 != 0;
        if (n >= STEADY && (shrinking || one_in(&dice, 4))) {
            faults += htrie_concurrent_remove(map, NTH(n)) < 0;
        } else if (one_in(&dice, 2)) {
            faults += set_new_value(n) != HTRIE_OK;
        } else {
            const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
            const void *value = htrie_concurrent_get(map, NTH(n));
            if (one_in(&dice, 100))
                sched_yield();
            faults += value != NULL ? follow(value) != n : n < STEADY;
            htrie_concurrent_leave(guard);
        }
        if (one_in(&dice, 2000)) {
            uint8_t seen[STEADY + CHURNED] = {0};
            htrie_concurrent_walk(map, tick_off, seen);
            for (size_t i = 0; i < STEADY; i++)
                faults += seen[i] != 1;
            faults += htrie_concurrent_stats(map, &(htrie_statistics){0}) != HTRIE_OK;
            htrie_concurrent_collect(map);
        }
    }
    return NULL;
}

TEST(readers_and_walkers_never_meet_a_released_value)
{
    for (size_t i = 0; i < 4 * COUNT_OF(thread_counts); i++) {
        open_map((htrie_options){.flags = i / 2 % 2 != 0 ? HTRIE_FENCED_READS : 0,
                                 .release = free_value,
                                 .value_size = i % 2 * sizeof(void *),
                                 .ctx = number(i % 2)});
        for (size_t n = 0; n < STEADY; n++)
            assert_ok(set_new_value(n));
        run_threads(thread_counts[i / 4], churn);
        htrie_concurrent_collect(map);
        assert_int_equal(live_values, htrie_concurrent_count(map));
        close_map();
    }
}

/* ---- Memory under endless churn ---- */

enum { WINDOW = 2000 };
static size_t first_key;
static struct workspace *workspaces[2];

/* One thread only adds and the other only removes, so all memory must find its way back. They
 * take turns, so that how much is held back does not depend on the scheduler, and each keeps the
 * other's workspace claimed meanwhile, so that they do not share one. */
static void *produce_or_consume(void *id)
{
    for (size_t turn = 0; turn < 20; turn++) {
        const size_t from = first_key + turn / 2 * WINDOW;
        struct workspace *const theirs = turn % 2 == (uintptr_t)id ? workspaces[id == NULL] : NULL;
        faults += theirs != NULL && !workspace_try_claim(theirs);
        for (size_t n = from; turn % 2 == (uintptr_t)id && n < from + WINDOW; n++)
            faults += (id == NULL ? htrie_concurrent_add(map, NTH(n), NULL)
                                  : htrie_concurrent_remove(map, NTH(n))) != HTRIE_OK;
        if (theirs != NULL)
            workspace_unclaim(theirs);
        pthread_barrier_wait(&start);
    }
    return NULL;
}

static void make_two_workspaces(void)
{
    assert_ok(htrie_concurrent_add(map, "a", 1, NULL));
    workspaces[0] = map->domain.workspaces;
    assert_true(workspace_try_claim(workspaces[0]));
    assert_ok(htrie_concurrent_add(map, "b", 1, NULL));
    workspaces[1] = map->domain.workspaces;
    workspace_unclaim(workspaces[0]);
}

TEST(memory_stays_bounded_as_threads_come_and_go)
{
    open_map((htrie_options){.seed = (uint8_t[16]){1}});
    make_two_workspaces();
    for (size_t round = 0; round < 12; round++) {
        first_key = 1000000 + round * 10 * WINDOW;
        run_threads(2, produce_or_consume);
        /* It swings with the backlog. Memory that did not find its way back would pass this in
         * the second round. */
        assert_in_range(bytes_held, 1, 768 << 10);
    }
    close_map();
}

static void *hold_own_value(void *id)
{
    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    const size_t *value = htrie_concurrent_get(map, NTH((uintptr_t)id));
    pthread_barrier_wait(&start);
    if (id == NULL) {
        refusing = false;
        for (size_t n = 0; n < threads; n++)
            faults += htrie_concurrent_remove(map, NTH(n)) != HTRIE_OK;
        faults += *value != 0;
        htrie_concurrent_leave(guard);
    }
    /* The guards leave one by one, and each in turn is all that protects the values. */
    for (size_t turn = 1; turn < threads; turn++) {
        pthread_barrier_wait(&start);
        if (turn != (uintptr_t)id)
            continue;
        htrie_concurrent_collect(map);
        faults += *value != turn || live_values != threads;
        htrie_concurrent_leave(guard);
    }
    return NULL;
}

TEST(guards_work_past_the_first_records_even_with_no_memory)
{
    for (int refuse = 0; refuse < 2; refuse++) {
        open_map((htrie_options){.release = free_value});
        for (size_t n = 0; n < MOST_THREADS; n++)
            assert_ok(set_new_value(n));
        refusing = refuse;
        run_threads(MOST_THREADS, hold_own_value);
        htrie_concurrent_collect(map);
        assert_int_equal(live_values, 0);
        htrie_statistics stats = {0};
        assert_ok(htrie_concurrent_stats(map, &stats));
        assert_int_equal(stats.bytes_held, bytes_held);
        close_map();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(racing_callers_get_one_winner),
        cmocka_unit_test(no_count_is_lost),
        cmocka_unit_test(no_change_is_lost_when_a_packed_leaf_is_replaced),
        cmocka_unit_test(readers_and_walkers_never_meet_a_released_value),
        cmocka_unit_test(memory_stays_bounded_as_threads_come_and_go),
        cmocka_unit_test(guards_work_past_the_first_records_even_with_no_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
