/*
 * Recorded histories under forced switches, against a build with tiny nodes that reclaims at every
 * chance. A few keys then reach every rebuild, both hash generations and the list.
 */
#define _POSIX_C_SOURCE 200809L

#include <htrie/concurrent.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "concurrent/map.h"
#include "history.h"
#include "scheduler.h"
#include "support/container.h"
#include "support/dice.h"
#include "support/hashes.h"
#include "support/suite.h"

enum { MOST_KEYS = 8, CALLS_A_THREAD = 8, LONG_KEY = 60 /* its entry is unlinked when removed */ };

static const char keys[MOST_KEYS + LONG_KEY] = "abcdefgh";
static size_t len;
static htrie_concurrent *map;
static struct history history;
static struct dice dice;
static size_t key_count;
static unsigned removal_bias;
static uintptr_t latest[MOST_KEYS]; /* a likely value, so that comparisons often succeed */

static bool short_of_memory;

/* Once memory is short, it refuses three calls in four. */
static void *alloc_at_times(void *ctx, size_t size, size_t align)
{
    (void)ctx, (void)align;
    return short_of_memory && !one_in(&dice, 4) ? NULL : malloc(size);
}

static void free_plainly(void *ctx, void *block, size_t size)
{
    (void)ctx, (void)size;
    free(block);
}

static struct call *begin(enum verb verb, size_t key)
{
    struct call *call = &history.calls[history.count++];
    *call = (struct call){verb, key, latest[key], 100 * history.count, .began = ++history.clock};
    return call;
}

static htrie_status perform(const struct call *call, void **value, int64_t *previous)
{
    const char *key = &keys[call->key];
    switch (call->verb) {
    case VERB_FIND:
        if (call->began % 2 != 0)
            return htrie_concurrent_get_many(map, 1, &(const void *){key}, &len, value) != 0
                       ? HTRIE_OK
                       : HTRIE_NOT_FOUND;
        return htrie_concurrent_find(map, key, len, value) ? HTRIE_OK : HTRIE_NOT_FOUND;
    case VERB_SET:
        return htrie_concurrent_set(map, key, len, number(call->operand));
    case VERB_GET_OR_ADD:
        return htrie_concurrent_get_or_add(map, key, len, number(call->operand), value);
    case VERB_SWAP:
        return htrie_concurrent_compare_swap(map, key, len, number(call->expected),
                                             number(call->operand));
    case VERB_FETCH_ADD:
        return htrie_concurrent_fetch_add(map, key, len, (int64_t)call->operand, previous);
    case VERB_EXCHANGE:
        return htrie_concurrent_exchange(map, key, len, number(call->operand), value);
    case VERB_TAKE:
        return htrie_concurrent_take(map, key, len, value);
    case VERB_REMOVE_IF:
        return htrie_concurrent_compare_remove(map, key, len, number(call->expected));
    default:
        return htrie_concurrent_remove(map, key, len);
    }
}

static void record(enum verb verb, size_t key)
{
    struct call *call = begin(verb, key);
    void *value = NULL;
    int64_t previous = 0;
    call->status = perform(call, &value, &previous);
    call->result = (uintptr_t)value + (uintptr_t)previous;
    call->may_fail = short_of_memory;
    call->ended = ++history.clock;
    if (call->status == HTRIE_OK && verb != VERB_FIND)
        latest[key] = call->operand;
}

/* ---- Walks: a key that was there, and that no call tried to remove meanwhile, is seen once ----
 */

struct walk {
    size_t began, ended;
    uint8_t seen[MOST_KEYS];
};

static struct walk walks[SCHEDULED_THREADS * CALLS_A_THREAD];
static size_t walk_count;

static int tick_off(const void *key, size_t key_len, void *value, void *ctx)
{
    (void)key_len, (void)value;
    ((struct walk *)ctx)->seen[*(const char *)key - 'a']++;
    return 0;
}

static bool stayed(size_t key, const struct walk *walk)
{
    size_t last_insert = 0, last_removal = 0;
    for (const struct call *call = history.calls; call < history.calls + history.count; call++) {
        if (call->key != key)
            continue;
        if (call->verb >= VERB_REMOVE && call->began < walk->ended && call->ended > last_removal)
            last_removal = call->ended;
        if (call->verb == VERB_SET && call->status == HTRIE_OK && call->ended < walk->began &&
            call->began > last_insert)
            last_insert = call->began;
    }
    return last_insert > last_removal;
}

static void work(size_t thread)
{
    (void)thread;
    for (size_t n = 0; n < CALLS_A_THREAD; n++) {
        if (one_in(&dice, 12)) {
            struct walk *walk = &walks[walk_count++];
            *walk = (struct walk){.began = ++history.clock};
            htrie_concurrent_walk(map, tick_off, walk);
            walk->ended = ++history.clock;
        }
        const enum verb verb =
            roll(&dice, 4) < removal_bias ? VERB_REMOVE : (enum verb)roll(&dice, VERBS);
        record(verb, roll(&dice, key_count));
    }
}

/* Each test runs for both kinds of leaf. */
static bool packed;

static bool run(struct schedule schedule, uint64_t scenario, struct outcome *outcome)
{
    dice = (struct dice){.state = scenario};
    key_count = 1 + roll(&dice, MOST_KEYS);
    len = one_in(&dice, 3) ? LONG_KEY : 1;
    removal_bias = (unsigned)roll(&dice, 3);
    const bool collide = one_in(&dice, 4);
    htrie_options options = {
        .flags = one_in(&dice, 2) ? HTRIE_BORROW_KEYS : 0, /* both ways of changing a value */
        .hash = collide ? hash_last_bit : NULL,
        .equal = collide && one_in(&dice, 2) ? equal_bytes : NULL,
        .seed = (uint8_t[16]){(uint8_t)scenario},
    };
    if (packed) {
        options.flags = HTRIE_PACKED;
        options.key_size = len = sizeof(uint64_t);
        options.equal = NULL;
    }
    static const htrie_allocator moody = {alloc_at_times, free_plainly, NULL};
    options.allocator = one_in(&dice, 3) ? &moody : NULL;
    CHECK(htrie_concurrent_create(&options, &map) == HTRIE_OK);
    history.count = walk_count = 0;
    for (size_t key = roll(&dice, key_count + 1); key-- != 0;)
        record(VERB_SET, key);
    short_of_memory = options.allocator != NULL;
    *outcome = scheduler_run(schedule, work);
    short_of_memory = false;

    bool sound = !outcome->stuck;
    for (size_t key = 0; key < key_count; key++) {
        record(VERB_FIND, key);
        sound = sound && history_is_linearizable(&history, key);
        for (size_t i = 0; i < walk_count; i++)
            sound = sound && (walks[i].seen[key] == 1 || !stayed(key, &walks[i]));
    }
    if (!schedule.break_cas)
        concurrent_container.validate(map);
    htrie_concurrent_destroy(map);
    return sound;
}

static struct schedule schedule_for(uint64_t seed)
{
    static const size_t rates[] = {2, 5, 12, 40};
    return (struct schedule){.seed = seed, .switch_one_in = rates[seed % COUNT_OF(rates)]};
}

/* HTRIE_HISTORIES=N asks for a longer search. */
TEST(histories_are_linearizable)
{
    const char *wanted = getenv("HTRIE_HISTORIES");
    const uint64_t count = wanted != NULL ? strtoull(wanted, NULL, 10) : 1500;
    struct outcome outcome;
    for (uint64_t seed = 0; seed < count; seed++)
        if (!run(schedule_for(seed), seed, &outcome))
            fail_msg("seed %llu", (unsigned long long)seed);
}

TEST(a_thread_parked_at_any_step_blocks_no_other)
{
    size_t parkings = 0;
    for (uint64_t scenario = 0; scenario < 8; scenario++) {
        struct schedule schedule = {.seed = scenario, .switch_one_in = 60};
        struct outcome outcome = {.parked = true};
        for (schedule.park_at = 1; outcome.parked; schedule.park_at++, parkings++)
            if (!run(schedule, scenario, &outcome))
                fail_msg("scenario %d, parked at step %zu", (int)scenario, schedule.park_at);
    }
    assert_true(parkings > 500);
}

static size_t owners_without_records;

static void list_or_inspect(size_t thread)
{
    htrie_concurrent_get(map, keys, 1);
    const struct directory *const directory = map->domain.epochs.directory;
    for (size_t i = 0; thread != 0 && i < directory_length(directory); i++) {
        const struct listing *const listing = directory_at(directory, 0, i);
        owners_without_records += listing->owner != 0 && listing->record == NULL;
    }
}

/* The child of a fork sees a thread stopped at any step, and may start one with its identity. */
TEST(a_listed_thread_has_a_record_at_every_step)
{
    struct schedule schedule = {.switch_one_in = 1000};
    for (schedule.park_at = 1;; schedule.park_at++) {
        assert_ok(htrie_concurrent_create(NULL, &map));
        const bool parked = scheduler_run(schedule, list_or_inspect).parked;
        htrie_concurrent_destroy(map);
        if (!parked)
            break;
    }
    assert_true(schedule.park_at > 10);
    assert_int_equal(owners_without_records, 0);
}

/* In a child, since a broken map may as well crash or hang. Only the checker's verdict counts. */
static bool checker_rejects(uint64_t seed)
{
    enum { REJECTED = 42 };
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        close(STDOUT_FILENO);
        close(STDERR_FILENO);
        signal(SIGSEGV, SIG_DFL);
        alarm(2);
        struct schedule schedule = schedule_for(4 * seed);
        schedule.break_cas = true;
        struct outcome outcome;
        _exit(!run(schedule, seed, &outcome) && !outcome.stuck ? REJECTED : 0);
    }
    int status;
    return waitpid(child, &status, 0) == child && WIFEXITED(status) &&
           WEXITSTATUS(status) == REJECTED;
}

TEST(the_checker_catches_a_broken_compare_and_swap)
{
    size_t caught = 0;
    for (uint64_t seed = 0; seed < 200 && caught < 3; seed++)
        caught += checker_rejects(seed);
    assert_int_equal(caught, 3);
}

TEST(the_checker_knows_a_stale_read_from_a_concurrent_one)
{
    struct history two = {{{VERB_SET, .operand = 1, .began = 1, .ended = 3},
                           {VERB_FIND, .status = HTRIE_NOT_FOUND, .began = 2, .ended = 5}},
                          .count = 2};
    assert_true(history_is_linearizable(&two, 0));
    two.calls[1].began = 4;
    assert_false(history_is_linearizable(&two, 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(histories_are_linearizable),
        cmocka_unit_test(a_thread_parked_at_any_step_blocks_no_other),
        cmocka_unit_test(a_listed_thread_has_a_record_at_every_step),
        cmocka_unit_test(the_checker_catches_a_broken_compare_and_swap),
        cmocka_unit_test(the_checker_knows_a_stale_read_from_a_concurrent_one),
    };
    const int failed = cmocka_run_group_tests_name("entries", tests, NULL, NULL);
    packed = true;
    return failed + cmocka_run_group_tests_name("packed", tests, NULL, NULL);
}
