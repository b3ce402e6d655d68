/* What a concurrent map holds, and that reclamation never gets stuck. */
#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include "concurrent/rebuild.h"
#include "support/container.h"
#include "support/dice.h"
#include "support/heap.h"
#include "support/suite.h"

static htrie_concurrent *map;
static atomic_size_t faults, releases;
static uint8_t bytes[8192];

static void note_release(void *value, void *ctx)
{
    (void)value, (void)ctx;
    releases++;
}

static void open_map(const htrie_options *options)
{
    releases = 0;
    assert_ok(htrie_concurrent_create(options, &map));
}

static void run_threads(size_t count, void *(*work)(void *))
{
    pthread_t ids[64];
    for (size_t t = 0; t < count; t++)
        assert_int_equal(pthread_create(&ids[t], NULL, work, number(t)), 0);
    for (size_t t = 0; t < count; t++)
        pthread_join(ids[t], NULL);
    assert_int_equal(atomic_exchange(&faults, 0), 0);
}

static size_t held(void)
{
    htrie_statistics stats = {0};
    assert_ok(htrie_concurrent_stats(map, &stats));
    return (size_t)stats.bytes_held;
}

/* The n-th key of any length from 4 bytes, for one thread at a time. */
static const void *long_key(size_t n)
{
    store32(bytes, (uint32_t)n);
    return bytes;
}

/* ---- Sizes ---- */

TEST(a_small_map_is_small)
{
    for (int linear = 0; linear < 2; linear++) {
        struct heap heap;
        heap_init(&heap, linear);
        open_map(HTRIE_OPTIONS(.allocator = &heap.allocator));
        assert_in_range(heap.held + 16 * heap.blocks, 1, 2048);
        for (size_t n = 0; n < 16; n++)
            assert_ok(htrie_concurrent_set(map, long_key(n), 8, NULL));
        assert_in_range(heap.held + 16 * heap.blocks, 1, 4096);
        htrie_concurrent_destroy(map);
        heap_finish(&heap);
    }
}

/* So many that a hundredth of the peak exceeds the 32 KiB that each of four pools may keep. */
enum { BURST = 300000 };

static void *remove_burst(void *id)
{
    for (size_t n = 0; n < BURST; n++)
        faults += htrie_concurrent_remove(map, long_key(n * 7919 % BURST), 21) != HTRIE_OK;
    return id;
}

TEST(a_map_that_another_thread_empties_gives_its_memory_back_unasked)
{
    for (size_t value_size = 0; value_size <= 8; value_size += 8) {
        open_map(HTRIE_OPTIONS(.value_size = value_size));
        for (size_t n = 0; n < BURST; n++)
            assert_ok(htrie_concurrent_set(map, long_key(n), 21, bytes));
        const size_t peak = held();
        /* So that the remover makes a workspace of its own, and every free is a remote one. */
        assert_true(workspace_try_claim(&map->domain.first_workspace));
        assert_ok(htrie_concurrent_set(map, long_key(BURST), 21, bytes));
        assert_ok(htrie_concurrent_remove(map, long_key(BURST), 21));
        workspace_unclaim(&map->domain.first_workspace);
        run_threads(1, remove_burst);
        assert_in_range(held(), 1, peak / 100);
        htrie_concurrent_destroy(map);
    }
}

TEST(a_map_that_is_often_empty_leaves_the_allocator_alone)
{
    struct heap heap;
    heap_init(&heap, false);
    open_map(HTRIE_OPTIONS(.allocator = &heap.allocator));
    size_t warm = 0;
    for (size_t n = 0; n < 20000; n++) {
        assert_ok(htrie_concurrent_set(map, NTH(n), NULL));
        assert_ok(htrie_concurrent_remove(map, NTH(n)));
        warm = n == 2000 ? heap.calls : warm;
    }
    assert_in_range(heap.calls, warm, warm + 2);
    htrie_concurrent_destroy(map);
    heap_finish(&heap);
}

TEST(one_more_byte_of_key_costs_no_more_scans)
{
    uint64_t scans[2];
    for (size_t i = 0; i < 2; i++) {
        open_map(NULL);
        for (size_t n = 0; n < 3000; n++) {
            assert_ok(htrie_concurrent_set(map, long_key(n + 500), 4096 + i, NULL));
            htrie_concurrent_remove(map, long_key(n), 4096 + i);
        }
        scans[i] = map->domain.epochs.now / EPOCH_STEP;
        htrie_concurrent_destroy(map);
    }
    assert_in_range(scans[1], 1, scans[0] + scans[0] / 4);
}

static void *overwrite(void *id)
{
    static const uint8_t value[64];
    struct dice dice = {.state = (uintptr_t)id};
    for (size_t n = 0; n < 4000; n++) {
        const uint64_t key = roll(&dice, 1000);
        faults += htrie_concurrent_set(map, &key, sizeof key, value) != HTRIE_OK;
    }
    return NULL;
}

TEST(collect_gives_back_what_piled_up)
{
    open_map(HTRIE_OPTIONS(.key_size = 8, .value_size = 64));
    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    run_threads(64, overwrite);
    htrie_concurrent_leave(guard);
    assert_true(held() > 16 << 20);
    htrie_concurrent_collect(map);
    assert_in_range(held(), 1, 4 << 20);
    htrie_concurrent_destroy(map);
}

static bool is_from(const void *key, size_t len, void *value, void *first)
{
    (void)len, (void)value;
    return load32(key) >= (uintptr_t)first;
}

/* The entries of a map that is not packed keep their chunks, so only its nodes are counted. */
TEST(a_thinned_map_gives_its_nodes_back)
{
    enum { KEYS = 150000 };
    static const size_t lefts[] = {KEYS / 6, KEYS / 10, 3000, 100};
    for (size_t way = 0; way < 4; way++) {
        open_map(HTRIE_OPTIONS(.flags = way < 2 ? HTRIE_PACKED : 0, .key_size = 8));
        size_t count = 0;
        for (; count < KEYS; count++)
            CHECK(htrie_concurrent_set(map, long_key(count), 8, bytes) == HTRIE_OK);
        for (size_t i = 0; i < COUNT_OF(lefts); count = lefts[i++]) {
            if (way % 2 == 0)
                assert_ok(htrie_concurrent_remove_if(map, is_from, number(lefts[i]), NULL));
            for (size_t n = lefts[i]; way % 2 != 0 && n < count; n++)
                CHECK(htrie_concurrent_remove(map, long_key(n), 8) == HTRIE_OK);
            htrie_concurrent_collect(map);
            concurrent_container.validate(map);
            const size_t nodes = hti_pool_held(&map->domain.first_workspace.pools[FOR_NODES]);
            assert_in_range(way < 2 ? held() : nodes, 1, 150 * lefts[i] + (384 << 10));
        }
        htrie_statistics stats = {0};
        assert_ok(htrie_concurrent_stats(map, &stats));
        assert_int_equal(stats.nodes, 1);
        htrie_concurrent_destroy(map);
    }
}

/* ---- A full map ---- */

static size_t oldest, newest;

static size_t length_of(size_t n)
{
    return 4 + n * 2654435761U % 1097;
}

static void *remove_the_rest(void *id)
{
    for (; oldest < newest; oldest++)
        faults += htrie_concurrent_remove(map, long_key(oldest), length_of(oldest)) != HTRIE_OK;
    return id;
}

TEST(a_full_map_can_be_emptied_by_any_thread)
{
    static uint8_t buffer[4 << 20];
    for (size_t way = 0; way < 4; way++) {
        htrie_arena *arena;
        assert_ok(htrie_arena_create_in(buffer, sizeof buffer, &arena));
        open_map(HTRIE_OPTIONS(.allocator = htrie_arena_allocator(arena), .release = note_release,
                               .value_size = way % 2 * 8));
        for (oldest = newest = 0; newest < 10000;) {
            if (htrie_concurrent_set(map, long_key(newest), length_of(newest), bytes) == HTRIE_OK) {
                newest++;
            } else {
                assert_ok(htrie_concurrent_remove(map, long_key(oldest), length_of(oldest)));
                oldest++;
            }
        }
        assert_in_range(oldest, 1, newest / 2);
        if (way < 2)
            run_threads(1, remove_the_rest);
        else
            assert_ok(htrie_concurrent_clear(map));
        htrie_concurrent_collect(map);
        assert_true(htrie_concurrent_count(map) == 0 && releases == newest);
        htrie_concurrent_destroy(map);
    }
}

static size_t fill(void)
{
    size_t count = 0;
    while (htrie_concurrent_set(map, long_key(count), 8, bytes) == HTRIE_OK)
        count++;
    return count;
}

static void open_in_buffer(size_t size, size_t value_size)
{
    static uint8_t buffer[3 << 20];
    htrie_arena *arena;
    assert_ok(htrie_arena_create_in(buffer, size, &arena));
    open_map(HTRIE_OPTIONS(.allocator = htrie_arena_allocator(arena), .value_size = value_size,
                           .seed = (uint8_t[16]){1}));
}

TEST(a_full_buffer_holds_as_much_each_time_that_it_is_emptied)
{
    for (size_t size = 12000; size < 3 << 20; size = size * 7 / 4) {
        for (size_t way = 0; way < 4; way++) {
            open_in_buffer(size, way % 2 * 8);
            const size_t first = fill();
            for (size_t round = 0, count = first; round < 2; round++) {
                for (size_t n = 0; way < 2 && n < count; n++)
                    assert_ok(htrie_concurrent_remove(map, long_key(n), 8));
                if (way >= 2)
                    assert_ok(htrie_concurrent_clear(map));
                count = fill();
                assert_in_range(count, first - first / 100, SIZE_MAX);
            }
            htrie_concurrent_destroy(map);
        }
    }
}

TEST(keys_that_just_fitted_fit_again_though_nothing_was_refused)
{
    for (size_t size = 12000; size < 1 << 20; size = size * 3 / 2) {
        open_in_buffer(size, 0);
        const size_t count = fill();
        htrie_concurrent_destroy(map);
        open_in_buffer(size, 0);
        for (size_t round = 0; round < 3; round++) {
            /* The first time, a tail too short for a chunk stays in the arena, where the ledger
             * may grow into it. Later it is a spare, which a chunk may take first. */
            const size_t keys = round == 0 ? count : count - count / 100;
            for (size_t n = 0; n < keys; n++)
                assert_ok(htrie_concurrent_set(map, long_key(n), 8, bytes));
            for (size_t n = 0; n < keys; n++)
                assert_ok(htrie_concurrent_remove(map, long_key(n), 8));
        }
        htrie_concurrent_destroy(map);
    }
}

static bool is_odd(const void *key, size_t len, void *value, void *calls)
{
    (void)len, (void)value;
    ++*(size_t *)calls;
    return load32(key) % 2 != 0;
}

TEST(remove_if_on_a_full_map_goes_on_from_where_it_ran_short)
{
    open_in_buffer(1 << 20, 8);
    const size_t count = fill();
    size_t calls = 0, removed = 0;
    assert_ok(htrie_concurrent_remove_if(map, is_odd, &calls, &removed));
    assert_int_equal(removed, count / 2);
    assert_in_range(calls, count, 20 * count);
    for (size_t n = 0; n < count; n++)
        assert_int_equal(htrie_concurrent_find(map, long_key(n), 8, NULL), n % 2 == 0);
    htrie_concurrent_destroy(map);
}

TEST(a_branch_that_cannot_be_copied_is_not_left_frozen)
{
    open_in_buffer(1 << 20, 0);
    const size_t count = fill();
    const link_t root = map->root;
    struct workspace *const workspace = &map->domain.first_workspace;
    assert_true(!link_is_leaf(root) && hti_retire_reserve(workspace));
    while (hti_cell_alloc(workspace, FOR_NODES, node_size(root, false)).at != NULL)
        continue;
    const struct path path = {.places = {&map->root}, .links = {root}};
    assert_false(hti_trie_rebuild((struct writer){map, workspace}, &path, 0));
    for (size_t i = 0; i < FANOUT; i++)
        assert_false(is_frozen(link_node(root)[i]));
    assert_int_equal(htrie_concurrent_count(map), count);
    htrie_concurrent_destroy(map);
}

/* The counts make the branch look as it would if other threads refilled it during the merge. */
TEST(leaves_that_are_frozen_for_a_merge_that_fails_are_replaced)
{
    enum { KEYS = 4000 };
    for (size_t packed = 0; packed < 2; packed++) {
        open_map(HTRIE_OPTIONS(.flags = packed ? HTRIE_PACKED : 0, .key_size = 8,
                               .value_size = packed ? 0 : 8));
        for (size_t n = 0; n < KEYS; n++)
            assert_ok(htrie_concurrent_set(map, long_key(n), 8, bytes));
        const struct path path = {.places = {&map->root}, .links = {map->root}};
        link_t leaves[FANOUT];
        for (size_t i = 0; i < FANOUT; i++) {
            leaves[i] = link_node(map->root)[i];
            leaf_count_removed(leaves[i], (int32_t)leaf_live(leaves[i]) - 1);
        }
        assert_true(hti_trie_rebuild((struct writer){map, &map->domain.first_workspace}, &path, 0));
        assert_false(link_is_leaf(map->root));
        for (size_t i = 0; i < FANOUT; i++)
            assert_int_not_equal(link_node(map->root)[i], leaves[i]);
        concurrent_container.validate(map);
        htrie_concurrent_destroy(map);
    }
}

/* As a merge leaves it, if a copy has won and there was no memory to replace its children. */
TEST(a_leaf_that_was_left_frozen_is_replaced_by_its_standby)
{
    static uint8_t buffer[1 << 20];
    static struct rebuild rebuild;
    for (size_t packed = 0; packed < 2; packed++) {
        htrie_arena *arena;
        assert_ok(htrie_arena_create_in(buffer, sizeof buffer, &arena));
        open_map(HTRIE_OPTIONS(.flags = packed ? HTRIE_PACKED : 0, .key_size = 8,
                               .value_size = packed ? 0 : 8,
                               .allocator = htrie_arena_allocator(arena)));
        for (size_t n = 0; n < 4000; n++)
            assert_ok(htrie_concurrent_set(map, long_key(n), 8, bytes));
        htrie_concurrent_collect(map);
        rebuild.writer = (struct writer){map, &map->domain.first_workspace};
        for (size_t i = 0; i < FANOUT; i++) {
            rebuild.old = child_at(map->root, i);
            if (packed)
                assert_true(hti_packed_freeze(&rebuild, NULL));
            else
                hti_linked_freeze(&rebuild);
        }
        while (hti_cell_alloc(rebuild.writer.workspace, FOR_NODES, CACHE_LINE).at != NULL)
            continue;
        for (size_t n = 0; n < 4000; n++)
            assert_ok(htrie_concurrent_remove(map, long_key(n), 8));
        htrie_concurrent_destroy(map);
    }
}

/* Large entries leave tombstones, which do not go along. */
TEST(a_merged_leaf_fits_its_entries)
{
    enum { KEYS = 4000, LEN = 72 };
    open_map(NULL);
    for (size_t n = 0; n < KEYS; n++)
        assert_ok(htrie_concurrent_set(map, long_key(n), LEN, NULL));
    size_t left = KEYS;
    while (!link_is_leaf(map->root))
        assert_ok(htrie_concurrent_remove(map, long_key(--left), LEN));
    assert_in_range(leaf_slots(map->root), left, 4 * left);
    htrie_concurrent_destroy(map);
}

/* ---- Reclamation goes on ---- */

static void *replace_many(void *id)
{
    for (size_t n = 1; n <= 1000; n++)
        faults += htrie_concurrent_set(map, "k", 1, number(n)) != HTRIE_OK;
    return id;
}

static bool refuses;

static void *alloc_unless_refusing(void *ctx, size_t size, size_t align)
{
    (void)ctx, (void)align;
    return refuses ? NULL : malloc(size);
}

static void free_plainly(void *ctx, void *block, size_t size)
{
    (void)ctx, (void)size;
    free(block);
}

/* Its root is a branch, which is due to be merged while there is no memory for that. */
TEST(a_map_can_be_emptied_though_its_allocator_refuses_everything)
{
    const htrie_allocator allocator = {alloc_unless_refusing, free_plainly, NULL};
    for (size_t way = 0; way < 6; way++) {
        for (size_t count = 1600; count < 6000; count += 100) {
            open_map(HTRIE_OPTIONS(.flags = way % 3 == 0 ? HTRIE_PACKED : 0, .key_size = 8,
                                   .value_size = way % 3 == 1 ? 8 : 0, .allocator = &allocator));
            for (size_t n = 0; n < count; n++)
                CHECK(htrie_concurrent_set(map, long_key(n), 8, bytes) == HTRIE_OK);
            for (size_t left = count; left != 0; left--) {
                refuses = way < 3 || left <= 300;
                CHECK(htrie_concurrent_remove(map, long_key(left - 1), 8) == HTRIE_OK);
            }
            refuses = false;
            assert_int_equal(htrie_concurrent_count(map), 0);
            htrie_concurrent_destroy(map);
        }
    }
}

/* The call empties the map, or finds no memory, or is one among many. */
TEST(no_call_on_one_key_works_off_a_whole_backlog)
{
    enum { KEYS = 50000 };
    const htrie_allocator allocator = {alloc_unless_refusing, free_plainly, NULL};
    for (size_t way = 0; way < 6; way++) {
        open_map(HTRIE_OPTIONS(.flags = way < 3 ? HTRIE_PACKED : 0, .key_size = 8,
                               .allocator = &allocator, .release = note_release));
        for (size_t n = 0; n <= KEYS; n++)
            assert_ok(htrie_concurrent_set(map, long_key(n), 8, NULL));
        const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
        for (size_t n = 0; n < KEYS; n++)
            assert_ok(htrie_concurrent_remove(map, long_key(n), 8));
        htrie_concurrent_leave(guard);
        assert_int_equal(releases, 0);
        refuses = way % 3 == 1;
        if (way % 3 == 0)
            assert_ok(htrie_concurrent_remove(map, long_key(KEYS), 8));
        assert_in_range(releases, 0, 5000);
        for (size_t n = 0; releases < KEYS; n++) {
            const size_t before = releases;
            const htrie_status status =
                htrie_concurrent_set(map, long_key(n % 100), 8, number(n + 1));
            assert_true(status == HTRIE_OK || (refuses && status == HTRIE_ENOMEM));
            assert_in_range(releases - before, 0, 5000);
            assert_in_range(n, 0, KEYS / 4);
        }
        refuses = false;
        htrie_concurrent_destroy(map);
    }
}

static void cancel_at_the_third(void *value, void *ctx)
{
    (void)value, (void)ctx;
    if (++releases != 3)
        return;
    pthread_cancel(pthread_self());
    pthread_testcancel();
}

TEST(a_thread_that_is_cancelled_in_release_leaves_no_mark)
{
#ifdef _WIN32
    skip(); /* Windows runs no cleanup for a thread that ends */
#endif
    open_map(HTRIE_OPTIONS(.release = cancel_at_the_third));
    run_threads(1, replace_many);
    assert_int_equal(releases, 3);
    run_threads(1, replace_many);
    assert_in_range(releases, 1008 - 512, 1008);
    assert_ptr_equal(map->domain.workspaces, &map->domain.first_workspace);
    htrie_concurrent_destroy(map);
    assert_int_equal(releases, 1009);
}

TEST(the_epoch_may_wrap_around)
{
    open_map(HTRIE_OPTIONS(.release = note_release));
    map->domain.epochs.now = 0 - (uint64_t)3 * EPOCH_STEP;
    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    replace_many(NULL);
    assert_true(releases == 0 && map->domain.epochs.now < UINT64_MAX / 2);
    htrie_concurrent_leave(guard);
    replace_many(NULL);
    assert_in_range(releases, 1999 - 8, 1999);
    htrie_concurrent_destroy(map);
}

static void *look(void *id)
{
    htrie_concurrent_get(map, "k", 1);
    return id;
}

TEST(the_child_of_a_fork_reclaims)
{
    open_map(HTRIE_OPTIONS(.release = note_release));
    run_threads(2, look);
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        replace_many(NULL);
        _exit(releases >= 999 - 512 ? 0 : 1);
    }
    int status = -1;
    assert_true(waitpid(child, &status, 0) == child && status == 0);
    htrie_concurrent_destroy(map);
}

/* ---- Thread records ---- */

static pthread_barrier_t together;

/* A larger directory starts empty, so they all look again until a round has left it alone. */
static void *look_among_many(void *id)
{
    const struct directory *before;
    do {
        before = map->domain.epochs.directory;
        pthread_barrier_wait(&together);
        look(id);
        pthread_barrier_wait(&together);
    } while (map->domain.epochs.directory != before);
    faults += epochs_record(&map->domain.epochs) == NULL;
    return NULL;
}

TEST(every_thread_gets_the_fast_path)
{
    open_map(NULL);
    pthread_barrier_init(&together, NULL, 64);
    run_threads(64, look_among_many);
    pthread_barrier_destroy(&together);
    assert_int_equal(map->domain.epochs.record_count, 64);
    htrie_concurrent_destroy(map);
}

/* As the child of a fork finds it, if another thread was listing itself in the same place. */
TEST(a_listing_that_was_left_half_made_hides_no_thread)
{
    open_map(NULL);
    struct record other = {.owner = system_thread() + 1};
    directory_at(map->domain.epochs.directory, system_thread(), 0)->record = &other;
    look(NULL);
    assert_ptr_equal(epochs_record(&map->domain.epochs), &map->domain.epochs.first_records[0]);
    assert_ptr_equal(directory_at(map->domain.epochs.directory, system_thread(), 0)->record,
                     &other);
    htrie_concurrent_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_small_map_is_small),
        cmocka_unit_test(a_map_that_another_thread_empties_gives_its_memory_back_unasked),
        cmocka_unit_test(a_map_that_is_often_empty_leaves_the_allocator_alone),
        cmocka_unit_test(one_more_byte_of_key_costs_no_more_scans),
        cmocka_unit_test(collect_gives_back_what_piled_up),
        cmocka_unit_test(a_thinned_map_gives_its_nodes_back),
        cmocka_unit_test(a_full_map_can_be_emptied_by_any_thread),
        cmocka_unit_test(a_full_buffer_holds_as_much_each_time_that_it_is_emptied),
        cmocka_unit_test(keys_that_just_fitted_fit_again_though_nothing_was_refused),
        cmocka_unit_test(remove_if_on_a_full_map_goes_on_from_where_it_ran_short),
        cmocka_unit_test(a_branch_that_cannot_be_copied_is_not_left_frozen),
        cmocka_unit_test(a_map_can_be_emptied_though_its_allocator_refuses_everything),
        cmocka_unit_test(leaves_that_are_frozen_for_a_merge_that_fails_are_replaced),
        cmocka_unit_test(a_leaf_that_was_left_frozen_is_replaced_by_its_standby),
        cmocka_unit_test(a_merged_leaf_fits_its_entries),
        cmocka_unit_test(no_call_on_one_key_works_off_a_whole_backlog),
        cmocka_unit_test(a_thread_that_is_cancelled_in_release_leaves_no_mark),
        cmocka_unit_test(the_epoch_may_wrap_around),
        cmocka_unit_test(the_child_of_a_fork_reclaims),
        cmocka_unit_test(every_thread_gets_the_fast_path),
        cmocka_unit_test(a_listing_that_was_left_half_made_hides_no_thread),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
