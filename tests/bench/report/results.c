#include "report/results.h"

#include "base.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool same_measure(const struct measure *a, const struct measure *b)
{
    return a->keys == b->keys && a->threads == b->threads && strcmp(a->name, b->name) == 0;
}

static size_t index_of(const struct results *results, const char *contender,
                       const struct measure *measure)
{
    size_t i = 0;
    while (i < results->count && !(same_measure(&results->rows[i].measure, measure) &&
                                   strcmp(results->rows[i].contender, contender) == 0))
        i++;
    return i;
}

const struct row *results_find(const struct results *results, const char *contender,
                               const struct measure *measure)
{
    const size_t i = index_of(results, contender, measure);
    return i < results->count ? &results->rows[i] : NULL;
}

static void *resize(void *array, size_t count, size_t size)
{
    void *resized = reallocarray(array, count, size);
    if (!resized)
        fail("out of memory for the results");
    return resized;
}

struct row *results_add(struct results *results, const char *contender,
                        const struct measure *measure, size_t repetition, struct sample sample)
{
    const size_t i = index_of(results, contender, measure);
    if (i == results->count) {
        results->rows = resize(results->rows, ++results->count, sizeof *results->rows);
        results->rows[i] = (struct row){.measure = *measure, .contender = contender};
    }
    struct row *row = &results->rows[i];
    while (row->sample_count <= repetition) {
        row->samples = resize(row->samples, row->sample_count + 1, sizeof *row->samples);
        row->samples[row->sample_count++] = (struct sample){0};
    }
    row->samples[repetition].amount += sample.amount;
    row->samples[repetition].per += sample.per;
    return row;
}

void results_group(struct results *results)
{
    struct row *rows = results->rows;
    for (size_t i = 1; i < results->count; i++) {
        size_t place = i;
        while (place > 0 && !same_measure(&rows[place - 1].measure, &rows[i].measure))
            place--;
        if (place == 0)
            continue;
        const struct row row = rows[i];
        memmove(&rows[place + 1], &rows[place], (i - place) * sizeof row);
        rows[place] = row;
    }
}

void results_destroy(struct results *results)
{
    for (size_t i = 0; i < results->count; i++)
        free(results->rows[i].samples);
    free(results->rows);
    *results = (struct results){0};
}

static int compare_doubles(const void *a, const void *b)
{
    const double x = *(const double *)a;
    const double y = *(const double *)b;
    return (x > y) - (x < y);
}

static double sort_for_median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_doubles);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

static double value_of(const struct row *row, size_t repetition)
{
    return row->samples[repetition].amount / row->samples[repetition].per;
}

void results_average(struct results *results, const struct results *part, size_t keys)
{
    for (const struct row *from = part->rows; from != part->rows + part->count; from++) {
        struct measure measure = from->measure;
        measure.keys = keys;
        struct row *to = NULL;
        for (size_t i = 0; i < from->sample_count; i++)
            to = results_add(results, from->contender, &measure, i,
                             (struct sample){value_of(from, i), 1});
        for (size_t event = 0; to && event < MAX_COUNTERS; event++) {
            to->events[event] += from->events[event];
            to->counted_ops[event] += from->counted_ops[event];
        }
    }
}

struct summary summarise(const struct row *row, const struct row *baseline)
{
    const size_t count = row->sample_count;
    double *values = new_array(count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = value_of(row, i);
    struct summary summary = {.median = sort_for_median(values, count), .ratio = NAN};
    summary.min = values[0];
    summary.max = values[count - 1];

    /* Samples of one repetition were taken close together, so they saw the same noise. */
    size_t ratios = 0;
    for (size_t i = 0; baseline && i < min_size(count, baseline->sample_count); i++)
        if (value_of(row, i) >= 0 && value_of(baseline, i) > 0)
            values[ratios++] = value_of(row, i) / value_of(baseline, i);
    if (ratios)
        summary.ratio = sort_for_median(values, ratios);
    free(values);
    return summary;
}
