/* Prints results on standard output as they come, one workload at a time. */
#ifndef BENCH_REPORT_H
#define BENCH_REPORT_H

#include "report/results.h"

#include <stdbool.h>

enum report_format { REPORT_TABLE, REPORT_CSV, REPORT_JSON };

struct report {
    enum report_format format;
    const char *baseline;
    const struct counters *counters;
    bool started;
};

void report_results(struct report *report, const char *workload, const struct results *results);
void report_end(const struct report *report);

#endif
