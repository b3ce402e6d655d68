/* The counters, the meter and the statistics. */
#include "tests/testing.h"

#include "machine/counters.h"
#include "machine/meter.h"
#include "report/results.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static void a_software_counter_sees_page_faults(void **state)
{
    (void)state;
    enum { PAGES = 64 };
    struct counters counters;
    const int error = counters_open(&counters, COUNTERS_SOFTWARE);
    if (error == EACCES || error == EPERM || error == ENOSYS)
        skip(); /* a sandbox or an emulator */
    assert_int_equal(counters.count, 2);
    assert_string_equal(counters.names[1], "page-faults");

    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    volatile char *memory =
        mmap(NULL, PAGES * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_true(memory != MAP_FAILED);
    struct reading before[MAX_COUNTERS], after[MAX_COUNTERS];
    counters_read(&counters, before);
    for (size_t i = 0; i < PAGES; i++)
        memory[i * page] = 1;
    counters_read(&counters, after);
    assert_in_range((uintmax_t)events_between(before[1], after[1]), PAGES, 4 * PAGES);
    munmap((void *)memory, PAGES * page);
    counters_close(&counters);
}

static void events_are_scaled_by_the_share_of_their_own_interval(void **state)
{
    (void)state;
    const struct reading before = {1000, 100, 100};
    /* It ran for a quarter of the interval. Scaling the totals would give 760. */
    assert_true(events_between(before, (struct reading){1100, 200, 125}) == 400);
    assert_true(events_between(before, (struct reading){1000, 200, 200}) == 0);
    assert_true(isnan(events_between(before, (struct reading){1000, 200, 100})));
}

static void sizes_weigh_alike_in_an_average(void **state)
{
    (void)state;
    struct results means = {0};
    for (size_t keys = 1; keys <= 100; keys *= 10) {
        struct results part = {0};
        results_add(&part, "ours", &(struct measure){"hit", "ns/op", keys, 1}, 0,
                    (struct sample){(double)(keys * keys), (double)keys});
        results_average(&means, &part, 10);
        results_destroy(&part);
    }
    assert_int_equal(means.count, 1);
    assert_int_equal(means.rows[0].measure.keys, 10);
    assert_true(summarise(&means.rows[0], NULL).median == 37); /* of 1, 10 and 100 */
    results_destroy(&means);
}

static void hardware_counters_open_or_say_why_not(void **state)
{
    (void)state;
    struct counters counters;
    const int error = counters_open(&counters, COUNTERS_HARDWARE);
    assert_true((error == 0) == (counters.count > 0));
    counters_close(&counters);
    assert_int_equal(counters_open(&counters, COUNTERS_NONE), 0);
    assert_int_equal(counters.count, 0);
}

static void the_meter_sees_both_tables_of_a_rehash(void **state)
{
    (void)state;
    if (!METER_BUILT)
        skip();
    assert_true(meter_works());
    meter_start();
    void *volatile old = malloc(1000);
    void *volatile doubled = calloc(2, 1000);
    free(old);
    const ptrdiff_t held = meter_held();
    free(doubled);
    meter_stop();
    assert_in_range((uintmax_t)held, 2000, 2064);
    assert_in_range((uintmax_t)meter_peak(), 3000, 3128);
    assert_int_equal(meter_held(), 0);
}

static void the_ratio_is_the_median_of_ratios(void **state)
{
    (void)state;
    static const double ours[] = {10, 40, 90}, theirs[] = {20, 10, 30};
    const struct measure hit = {"hit", "ns/op", 1, 1}, miss = {"miss", "ns/op", 1, 1};
    struct results results = {0};
    for (size_t i = 0; i < 3; i++) {
        results_add(&results, "ours", &hit, i, (struct sample){ours[i] - 5, 1});
        results_add(&results, "ours", &hit, i, (struct sample){ours[i] + 5, 1});
        results_add(&results, "ours", &miss, i, (struct sample){1, 1});
        results_add(&results, "theirs", &hit, i, (struct sample){theirs[i], 1});
    }
    results_group(&results);
    assert_int_equal(results.count, 3);
    assert_string_equal(results.rows[1].contender, "theirs");

    const struct summary summary = summarise(&results.rows[0], &results.rows[1]);
    assert_true(summary.min == 10 && summary.median == 40 && summary.max == 90);
    assert_true(summary.ratio == 3); /* the ratio of the medians would be 2 */
    assert_true(isnan(summarise(&results.rows[2], NULL).ratio));
    results_destroy(&results);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_software_counter_sees_page_faults),
        cmocka_unit_test(events_are_scaled_by_the_share_of_their_own_interval),
        cmocka_unit_test(sizes_weigh_alike_in_an_average),
        cmocka_unit_test(hardware_counters_open_or_say_why_not),
        cmocka_unit_test(the_meter_sees_both_tables_of_a_rehash),
        cmocka_unit_test(the_ratio_is_the_median_of_ratios),
    };
    return cmocka_run_group_tests_name("bench/instruments", tests, NULL, NULL);
}
