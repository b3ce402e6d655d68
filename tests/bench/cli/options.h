/* The command line. */
#ifndef BENCH_OPTIONS_H
#define BENCH_OPTIONS_H

#include "measure/plan.h"
#include "report/report.h"
#include "tools/keyfile.h"

enum command { COMMAND_RUN, COMMAND_GENERATE, COMMAND_CONVERT, COMMAND_HELP, COMMAND_VERSION };

struct options {
    enum command command;
    struct plan plan;
    const struct generator *workloads[LIST_MAX];
    size_t workload_count;
    char *const *files;
    size_t file_count;
    struct numbers sizes; /* empty: each workload's own */
    bool octave;          /* average three sizes around each */
    enum keyfile_format from, to;
    const char *output; /* NULL: standard output */
    enum report_format report;
    enum counter_set counters;
};

/* Exits with a message if the command line is wrong. */
void options_parse(int argc, char *argv[], struct options *options);

void print_help(void);

#endif
