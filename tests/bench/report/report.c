#include "report/report.h"

#include "base.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

struct line {
    const char *workload;
    const struct row *row;
    const struct row *previous; /* in this workload, or NULL */
    struct summary summary;
    double events[MAX_COUNTERS]; /* for each operation; NaN if not counted */
};

static void table_number(double value, int width)
{
    const double size = fabs(value);
    if (isnan(value))
        printf(" %*s", width, "-");
    else if (size > 0 && size < 0.01)
        printf(" %*.2g", width, value);
    else
        printf(" %*.*f", width, size < 10 ? 2 : size < 1000 ? 1 : 0, value);
}

static void table_heading(const struct report *report, const char *workload)
{
    printf("%s%s, ratios to %s\n", report->started ? "\n" : "", workload, report->baseline);
    printf("%-24s %9s %3s  %-20s %9s %9s %9s %-7s %8s", "measure", "keys", "thr", "contender",
           "min", "median", "max", "unit", "ratio");
    for (size_t i = 0; i < report->counters->count; i++)
        printf(" %13s", report->counters->names[i]);
    putchar('\n');
}

static void table_line(const struct report *report, const struct line *line)
{
    const struct measure *measure = &line->row->measure;
    if (!line->previous)
        table_heading(report, line->workload);
    const bool same_name =
        line->previous && strcmp(line->previous->measure.name, measure->name) == 0;
    printf("%-24s %9zu %3zu  %-20s", same_name ? "" : measure->name, measure->keys,
           measure->threads, line->row->contender);
    table_number(line->summary.min, 9);
    table_number(line->summary.median, 9);
    table_number(line->summary.max, 9);
    printf(" %-7s", measure->unit);
    table_number(line->summary.ratio, 8);
    for (size_t i = 0; i < report->counters->count; i++)
        table_number(line->events[i], 13);
    putchar('\n');
}

static void csv_text(const char *text)
{
    const char *quote = strpbrk(text, ",\"\r\n") ? "\"" : "";
    fputs(quote, stdout);
    for (; *text; text++) {
        if (*text == '"')
            putchar('"');
        putchar(*text);
    }
    fputs(quote, stdout);
}

static void csv_number(double value)
{
    putchar(',');
    if (!isnan(value))
        printf("%.6g", value);
}

static void csv_line(const struct report *report, const struct line *line)
{
    const struct measure *measure = &line->row->measure;
    if (!report->started) {
        fputs("workload,keys,threads,measure,contender,unit,min,median,max,ratio", stdout);
        for (size_t i = 0; i < report->counters->count; i++)
            printf(",%s", report->counters->names[i]);
        putchar('\n');
    }
    csv_text(line->workload);
    printf(",%zu,%zu,%s,%s,%s", measure->keys, measure->threads, measure->name,
           line->row->contender, measure->unit);
    csv_number(line->summary.min);
    csv_number(line->summary.median);
    csv_number(line->summary.max);
    csv_number(line->summary.ratio);
    for (size_t i = 0; i < report->counters->count; i++)
        csv_number(line->events[i]);
    putchar('\n');
}

static void json_text(const char *text)
{
    putchar('"');
    for (; *text; text++) {
        if ((unsigned char)*text < ' ' || *text == '"' || *text == '\\')
            printf("\\u%04x", (unsigned)*text);
        else
            putchar(*text);
    }
    putchar('"');
}

static void json_number(const char *name, double value)
{
    if (isnan(value))
        printf(", \"%s\": null", name);
    else
        printf(", \"%s\": %.6g", name, value);
}

static void json_line(const struct report *report, const struct line *line)
{
    const struct measure *measure = &line->row->measure;
    printf("%s\n  {\"workload\": ", report->started ? "," : "[");
    json_text(line->workload);
    printf(", \"keys\": %zu, \"threads\": %zu, \"measure\": \"%s\", \"contender\": \"%s\", "
           "\"unit\": \"%s\"",
           measure->keys, measure->threads, measure->name, line->row->contender, measure->unit);
    json_number("min", line->summary.min);
    json_number("median", line->summary.median);
    json_number("max", line->summary.max);
    json_number("ratio", line->summary.ratio);
    for (size_t i = 0; i < report->counters->count; i++)
        json_number(report->counters->names[i], line->events[i]);
    putchar('}');
}

void report_results(struct report *report, const char *workload, const struct results *results)
{
    static void (*const print_line[])(const struct report *, const struct line *) = {
        [REPORT_TABLE] = table_line, [REPORT_CSV] = csv_line, [REPORT_JSON] = json_line};
    progress_clear();
    for (size_t i = 0; i < results->count; i++) {
        const struct row *row = &results->rows[i];
        struct line line = {
            .workload = workload,
            .row = row,
            .previous = i ? row - 1 : NULL,
            .summary = summarise(row, results_find(results, report->baseline, &row->measure)),
        };
        for (size_t event = 0; event < MAX_COUNTERS; event++)
            line.events[event] =
                row->counted_ops[event] > 0 ? row->events[event] / row->counted_ops[event] : NAN;
        print_line[report->format](report, &line);
        report->started = true;
    }
    fflush(stdout);
}

void report_end(const struct report *report)
{
    if (report->format == REPORT_JSON && report->started)
        puts("\n]");
}
