/* Related versions read, changed, destroyed and handed about on several threads at once. */
#include <htrie/persistent.h>
#include <pthread.h>
#include <stdatomic.h>

#include "persistent/family.h"
#include "support/dice.h"
#include "support/heap.h"
#include "support/suite.h"

enum { THREADS = 4, KEYS = 300, STEPS = 3000, MAILBOXES = 3 };

/* A version with what it should hold. */
struct parcel {
    htrie_persistent *map;
    size_t numbers[KEYS];
};

static const htrie_persistent *base;
static _Atomic(struct parcel *) mailboxes[MAILBOXES];
static atomic_size_t live_values, faults;

/* Inline values have nothing to release, and so lie in the leaves. */
static bool is_inline;

static size_t *new_value(size_t n)
{
    static _Thread_local size_t copied;
    if (is_inline)
        return memcpy(&copied, &n, sizeof n);
    size_t *value = malloc(sizeof *value);
    *value = n;
    live_values++;
    return value;
}

static void free_value(void *value, void *ctx)
{
    (void)ctx;
    free(value);
    live_values--;
}

static struct parcel *parcel_from(const htrie_persistent *map, const struct parcel *like)
{
    struct parcel *parcel = malloc(sizeof *parcel);
    for (size_t n = 0; n < KEYS; n++)
        parcel->numbers[n] = like != NULL ? like->numbers[n] : n + 1;
    faults += htrie_persistent_fork(map, &parcel->map) != HTRIE_OK;
    return parcel;
}

static void parcel_check_and_free(struct parcel *parcel)
{
    if (parcel == NULL)
        return;
    for (size_t n = 0; n < KEYS; n += 3) {
        const size_t *value = htrie_persistent_get(parcel->map, &n, sizeof n);
        faults += (value != NULL ? *value : 0) != parcel->numbers[n];
    }
    htrie_persistent_destroy(parcel->map);
    free(parcel);
}

static void *work(void *seed)
{
    struct dice dice = {.state = (uintptr_t)seed};
    struct parcel *mine = parcel_from(base, NULL);
    for (size_t step = 1; step <= STEPS; step++) {
        const size_t n = roll(&dice, KEYS);
        mine->numbers[n] = one_in(&dice, 3) ? 0 : step;
        faults += (mine->numbers[n] == 0
                       ? htrie_persistent_remove(mine->map, &n, sizeof n)
                       : htrie_persistent_set(mine->map, &n, sizeof n, new_value(step))) < 0;
        if (!one_in(&dice, 4))
            continue;
        struct parcel *got =
            atomic_exchange(&mailboxes[roll(&dice, MAILBOXES)], parcel_from(mine->map, mine));
        if (got == NULL)
            got = parcel_from(base, NULL);
        faults += htrie_persistent_equal(got->map, base) && got->numbers[0] != 1;
        parcel_check_and_free(mine);
        mine = got;
    }
    parcel_check_and_free(mine);
    return NULL;
}

static void hand_versions_about(bool inline_values)
{
    is_inline = inline_values;
    /* The heap is not thread-safe, and need not be. */
    struct heap heap;
    heap_init(&heap, false);
    htrie_persistent *first;
    assert_ok(htrie_persistent_create(HTRIE_OPTIONS(.allocator = &heap.allocator,
                                                    .key_size = sizeof(size_t),
                                                    .value_size = is_inline ? sizeof(size_t) : 0,
                                                    .release = is_inline ? NULL : free_value),
                                      &first));
    for (size_t n = 0; n < KEYS; n++)
        assert_ok(htrie_persistent_set(first, &n, sizeof n, new_value(n + 1)));
    base = first;

    pthread_t threads[THREADS];
    for (size_t t = 0; t < THREADS; t++)
        assert_int_equal(pthread_create(&threads[t], NULL, work, number(t)), 0);
    for (size_t t = 0; t < THREADS; t++)
        pthread_join(threads[t], NULL);
    htrie_persistent_destroy(first);
    for (size_t i = 0; i < MAILBOXES; i++)
        parcel_check_and_free(atomic_exchange(&mailboxes[i], NULL));
    assert_int_equal(faults, 0);
    assert_int_equal(live_values, 0);
    heap_finish(&heap);
}

TEST(versions_may_be_handed_between_threads)
{
    hand_versions_about(false);
    hand_versions_about(true);
}

/* The allocator runs under the family's lock, so its `free` sees a destruction from the inside. */
struct turns {
    htrie_persistent *small;
    pthread_t writer;
    bool destroying;
    bool started;
    size_t frees_after_turn;
};

static void *write_once(void *small)
{
    faults += htrie_persistent_set(small, NTH(0), number(1)) != HTRIE_OK;
    return NULL;
}

static void *alloc_plainly(void *ctx, size_t size, size_t align)
{
    (void)ctx, (void)align;
    return malloc(size);
}

static void free_and_watch(void *ctx, void *memory, size_t size)
{
    (void)size;
    struct turns *const turns = ctx;
    free(memory);
    if (!turns->destroying)
        return;
    if (!turns->started) {
        turns->started = true;
        CHECK(pthread_create(&turns->writer, NULL, write_once, turns->small) == 0);
        while (turns->small->family->lock.waiting == 0)
            sched_yield();
    }
    turns->frees_after_turn += turns->small->count != 0 && turns->small->family->versions == 2;
}

TEST(destroying_a_large_version_lets_a_writer_in)
{
    struct turns turns = {0};
    const htrie_allocator allocator = {alloc_plainly, free_and_watch, &turns};
    htrie_persistent *large;
    assert_ok(htrie_persistent_create(HTRIE_OPTIONS(.allocator = &allocator), &large));
    assert_ok(htrie_persistent_fork(large, &turns.small));
    for (size_t n = 0; n < 200000; n++)
        assert_ok(htrie_persistent_set(large, NTH(n), NULL));
    /* Shared chunks empty only at the very end. These keys each have their own, so the first `free`
     * comes early, and a writer that is slow to wake has many turns left. */
    static uint8_t huge[1 << 20];
    for (huge[0] = 0; huge[0] < 16; huge[0]++)
        assert_ok(htrie_persistent_set(large, huge, sizeof huge, NULL));

    turns.destroying = true;
    htrie_persistent_destroy(large);
    assert_true(turns.started);
    pthread_join(turns.writer, NULL);
    turns.destroying = false;
    htrie_persistent_destroy(turns.small);
    assert_int_equal(faults, 0);
    assert_int_not_equal(turns.frees_after_turn, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(versions_may_be_handed_between_threads),
        cmocka_unit_test(destroying_a_large_version_lets_a_writer_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
