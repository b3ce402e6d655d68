#include "cli/commands.h"

#include "keys/records.h"
#include "machine/cpu.h"
#include "machine/heap.h"
#include "measure/phases.h"

#include <errno.h>
#include <math.h>

struct run {
    const struct options *options;
    struct counters counters;
    struct report report;
};

static void publish(struct run *run, const char *workload, struct results results)
{
    if (!run->report.started && results.count)
        open_output(run->options);
    report_results(&run->report, workload, &results);
    results_destroy(&results);
}

static struct results measure(struct run *run, const struct plan *plan, struct workload work)
{
    const struct results results = measure_workload(plan, &work, &run->counters);
    workload_destroy(&work);
    return results;
}

static struct results measure_generated(struct run *run, const struct plan *plan,
                                        const struct generator *generator, size_t size)
{
    progress("%s: making %zu keys", generator->name, size);
    return measure(run, plan, workload_generate(generator, size, plan->seed, plan_parts(plan)));
}

/* A table that doubles is nearly full at one size and half empty at the next; this sees both. */
static struct results measure_octave(struct run *run, const struct generator *generator,
                                     size_t size)
{
    struct plan plan = run->options->plan;
    struct results means = {0};
    for (int third = 1; third >= -1; third--) {
        const size_t keys = (size_t)round((double)size * exp2(third / 3.0));
        struct results part = measure_generated(run, &plan, generator, keys);
        results_average(&means, &part, size);
        results_destroy(&part);
        plan.warmups = 0; /* the largest size has grown the heap for the others */
    }
    results_group(&means);
    return means;
}

static void run_records(struct run *run, const char *name, struct records records)
{
    const struct options *options = run->options;
    for (size_t i = 0; i < max_size(options->sizes.count, 1); i++) {
        const size_t size = options->sizes.count ? options->sizes.items[i] : SIZE_MAX;
        const struct stream keys =
            stream_slice(&records.keys, 0, min_size(size, records.keys.count));
        const struct plan *plan = &options->plan;
        publish(run, name, measure(run, plan, workload_from_keys(name, &keys, plan_parts(plan))));
    }
    records_destroy(&records);
}

static void run_generator(struct run *run, const struct generator *generator)
{
    const struct options *options = run->options;
    for (size_t i = 0; i < max_size(options->sizes.count, 1); i++) {
        const size_t size =
            options->sizes.count ? options->sizes.items[i] : generator->default_size;
        publish(run, generator->name,
                options->octave ? measure_octave(run, generator, size)
                                : measure_generated(run, &options->plan, generator, size));
    }
}

static void prepare_machine(struct run *run)
{
    const struct plan *plan = &run->options->plan;
    const size_t cpus = cpu_count();
    for (size_t i = 0; i < plan->threads.count; i++)
        if (plan->threads.items[i] > cpus)
            note("%zu threads will take turns on %zu CPUs", plan->threads.items[i], cpus);
    /* A crew pins its own threads; a peer's background threads inherit the main thread's CPUs. */
    if (plan->pinned && !plan->threads.count)
        cpu_pin(plan->first_cpu);
    if (!heap_configure(plan->cold))
        note("this malloc cannot be kept %s", plan->cold ? "cold" : "warm");

    const int error = counters_open(&run->counters, run->options->counters);
    if (error)
        note("no performance counters: %s",
             error == ENOENT || error == EOPNOTSUPP ? "this machine has none"
             : error == EACCES                      ? "kernel.perf_event_paranoid forbids them"
                                                    : strerror(error));
}

void command_run(const struct options *options)
{
    struct run run = {.options = options};
    run.report = (struct report){.format = options->report,
                                 .baseline = options->plan.entries[options->plan.baseline].label,
                                 .counters = &run.counters};
    prepare_machine(&run);
    for (size_t i = 0; i < options->workload_count; i++) {
        const struct generator *generator = options->workloads[i];
        if (generator->make)
            run_generator(&run, generator);
        else
            run_records(&run, generator->name, records_load_dictionary());
    }
    for (size_t i = 0; i < options->file_count; i++) {
        const char *path = options->files[i];
        run_records(&run, strcmp(path, "-") == 0 ? "standard input" : path,
                    records_load(path, options->from));
    }
    if (!run.report.started)
        fail("nothing was measured");
    report_end(&run.report);
    counters_close(&run.counters);
}
