/* A container that gives wrong answers must end the run, in each phase that could hide them. */
#include "tests/testing.h"

#include "machine/meter.h"
#include "measure/phases.h"

#include <sys/wait.h>
#include <unistd.h>

static struct loops honest;

static size_t misread(void *map, const struct job *job)
{
    struct job shifted = *job;
    shifted.keys.values++;
    shifted.keys.count--;
    return honest.get(map, &shifted);
}

/* The count and the sum of the values stay right. */
static size_t swap_two_values(void *map, const struct job *job)
{
    honest.set(map, job);
    struct job two = {.keys = stream_slice(&job->keys, 0, 2), .bias = job->bias};
    two.keys.values = (uint32_t[]){job->keys.values[1], job->keys.values[0]};
    return honest.set(map, &two);
}

static size_t churn_and_swap(void *map, const struct job *job)
{
    struct job newcomers = {.keys = job->others};
    newcomers.keys.values = job->keys.values;
    return honest.churn(map, job) + swap_two_values(map, &newcomers);
}

static size_t drop_first_key(void *map, const struct job *job)
{
    return honest.set(map, &(struct job){.keys = stream_slice(&job->keys, 1, job->keys.count - 1)});
}

static size_t apply_all_but(enum verb verb, void *map, const struct job *job)
{
    size_t wrong = 0;
    struct job one = *job;
    one.op_count = 1;
    for (; one.ops != job->ops + job->op_count; one.ops++)
        if (one.ops->verb != verb)
            wrong += honest.apply(map, &one);
    return wrong;
}

static size_t drop_replacements(void *map, const struct job *job)
{
    return apply_all_but(VERB_REPLACE, map, job);
}

/* Every answer is right, and the last write is lost. */
static size_t count_all_but_one(void *map, const struct job *job)
{
    return honest.count(map,
                        &(struct job){.keys = stream_slice(&job->keys, 0, job->keys.count - 1)});
}

static size_t toggle_all_but_one(void *map, const struct job *job)
{
    return honest.toggle(map,
                         &(struct job){.keys = stream_slice(&job->keys, 0, job->keys.count - 1)});
}

static size_t cache_one_more(void *map, const struct job *job)
{
    return honest.cache(map, &(struct job){.keys = job->keys, .map_size = job->map_size + 1});
}

static size_t remove_nothing(void *map, const struct job *job)
{
    (void)map;
    (void)job;
    return 0;
}

static size_t drop_removals(void *map, const struct job *job)
{
    return apply_all_but(VERB_REMOVE, map, job);
}

struct fault {
    enum phase phase;
    size_t loop; /* an offset in struct loops */
    loop_fn *wrong;
    const char *complaint;
};

static struct fault fault;

static const char *bind_faulty(const struct setup *setup, struct loops *loops)
{
    bind_htrie(setup, loops);
    honest = *loops;
    if (fault.wrong)
        memcpy((char *)loops + fault.loop, &fault.wrong, sizeof fault.wrong);
    return NULL;
}

static void measure_faulty(void)
{
    const struct contender faulty = {.name = "faulty",
                                     .traits = HOLDS_BYTES |
                                               (fault.phase == PHASE_LRU ? IN_ORDER_OF_USE : 0),
                                     .bind = bind_faulty};
    const struct plan plan = {.entries = {{"faulty", &faulty, &hashes[0], ALLOCATOR_MALLOC, NULL}},
                              .entry_count = 1,
                              .phases = PHASE_BIT(fault.phase),
                              .repetitions = 1,
                              .max_lookups = SIZE_MAX,
                              .read_percents = {{50}, 1},
                              .distributions = {fault.wrong != drop_removals, false, true},
                              .mix_ops = 500};
    const struct workload work =
        workload_generate(generator_find("bytes16"), 300, 1, plan_parts(&plan));
    measure_workload(&plan, &work, &(struct counters){0});
}

/* Returns the exit status of a run in a child process, and what it said. */
static int run_with(struct fault chosen, char *said, size_t size)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDERR_FILENO);
        fault = chosen;
        measure_faulty();
        _exit(0);
    }
    close(ends[1]);
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    const ssize_t len = read(ends[0], said, size - 1);
    said[len > 0 ? len : 0] = '\0';
    close(ends[0]);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

static void a_wrong_answer_ends_the_run(void **state)
{
    (void)state;
    static const struct fault faults[] = {
        {PHASE_HIT, offsetof(struct loops, get), misread, "wrong answers in hit"},
        {PHASE_INSERT, offsetof(struct loops, set), drop_first_key,
         "holds 299 entries and not 300"},
        {PHASE_INSERT, offsetof(struct loops, set), swap_two_values, "2 wrong answers in insert"},
        {PHASE_UPDATE, offsetof(struct loops, set), swap_two_values, "2 wrong answers in update"},
        {PHASE_BATCH_INSERT, offsetof(struct loops, set_many), swap_two_values,
         "2 wrong answers in batch-insert"},
        {PHASE_CHURN, offsetof(struct loops, churn), churn_and_swap, "2 wrong answers in churn"},
        {PHASE_COUNTING, offsetof(struct loops, count), count_all_but_one, "after count"},
        {PHASE_TOGGLE, offsetof(struct loops, toggle), toggle_all_but_one, "after toggle"},
        {PHASE_LRU, offsetof(struct loops, cache), cache_one_more, "151 entries and not 150"},
        {PHASE_OBJECTS, offsetof(struct loops, set), drop_first_key, "wrong answers in objects"},
        {PHASE_DRIFT, offsetof(struct loops, remove), remove_nothing, "800 entries and not 300"},
        {PHASE_BURST, offsetof(struct loops, remove), remove_nothing, "300 entries and not 0"},
        {PHASE_SMALL, offsetof(struct loops, set), drop_first_key, "300 wrong answers in small"},
        {PHASE_MIX, offsetof(struct loops, apply), drop_removals, "wrong answers in mix-50-half"},
        {PHASE_MIX, offsetof(struct loops, apply), drop_replacements, "wrong answers in mix-50"},
    };
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        char said[512];
        assert_int_equal(run_with((struct fault){.phase = faults[i].phase}, said, sizeof said), 0);
        if (faults[i].phase == PHASE_MIX && sizeof(void *) < sizeof(uint64_t))
            continue;
        if ((PHASE_BIT(faults[i].phase) & SERIES_PHASES) && !meter_works())
            continue;
        assert_int_equal(run_with(faults[i], said, sizeof said), 1);
        if (!strstr(said, faults[i].complaint))
            assert_string_equal(said, faults[i].complaint);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_wrong_answer_ends_the_run)};
    return cmocka_run_group_tests_name("bench/checks", tests, NULL, NULL);
}
