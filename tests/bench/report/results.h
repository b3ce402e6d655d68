/* The measurements of one workload: a row for each contender and measure. */
#ifndef BENCH_RESULTS_H
#define BENCH_RESULTS_H

#include "machine/counters.h"

#include <stddef.h>

enum { MEASURE_NAME_MAX = 40 };

/* Rows with equal measures are compared with each other. */
struct measure {
    char name[MEASURE_NAME_MAX];
    const char *unit;
    size_t keys;
    size_t threads;
};

/* A quotient that is built up over several rounds. */
struct sample {
    double amount;
    double per;
};

struct row {
    struct measure measure;
    const char *contender;
    struct sample *samples; /* one for each repetition */
    size_t sample_count;
    double events[MAX_COUNTERS];
    double counted_ops[MAX_COUNTERS]; /* over which each was counted */
};

struct results {
    struct row *rows;
    size_t count;
};

struct summary {
    double min, median, max;
    double ratio; /* the median of the ratios to the baseline; NaN if there is none */
};

/* Finds or adds a row, and adds to one of its samples. The result is good until the next call. */
struct row *results_add(struct results *results, const char *contender,
                        const struct measure *measure, size_t repetition, struct sample sample);
const struct row *results_find(const struct results *results, const char *contender,
                               const struct measure *measure);

/* Adds the rows of `part` as rows of `keys` keys. Each sample becomes the mean of all so added. */
void results_average(struct results *results, const struct results *part, size_t keys);

/* Brings the rows of each measure together, and otherwise keeps their order. */
void results_group(struct results *results);
void results_destroy(struct results *results);

/* `baseline` may be NULL. */
struct summary summarise(const struct row *row, const struct row *baseline);

#endif
