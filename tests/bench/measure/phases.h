/* The phases, in the groups that share a map. Each does those of its group that the trial wants. */
#ifndef BENCH_PHASES_H
#define BENCH_PHASES_H

#include "measure/trial.h"

/* These take one repetition's samples. */
void measure_operations(struct trial *trial);
void measure_saved(struct trial *trial);
void measure_cycles(struct trial *trial);
void measure_objects(struct trial *trial);
void measure_history(struct trial *trial);
void measure_diff(struct trial *trial);
void measure_shared_operations(struct trial *trial);
void measure_garbage(struct trial *trial);
void measure_spread(struct trial *trial);

/* These are exact, or repeat by themselves. */
void measure_latency(struct trial *trial);
void measure_memory(struct trial *trial);
void measure_sweep(struct trial *trial);
void measure_small(struct trial *trial);
void measure_object_memory(struct trial *trial);
void measure_drift(struct trial *trial);
void measure_burst(struct trial *trial);

/* The scripts of every mix in the plan, made once for all contenders. */
struct scripts;
struct scripts *scripts_create(const struct plan *plan, const struct workload *work);
void scripts_destroy(struct scripts *scripts);
void measure_mixes(struct trial *trial, const struct scripts *scripts);

/* Adds, for each measure taken on one thread and on more, how many times faster the more were. */
void add_speedups(struct results *results);

/* Runs the whole plan on one workload. */
struct results measure_workload(const struct plan *plan, const struct workload *work,
                                const struct counters *counters);

#endif
