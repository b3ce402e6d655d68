#ifndef BENCH_CPU_H
#define BENCH_CPU_H

#include <stddef.h>

/* Binds the calling thread to one CPU. */
void cpu_pin(size_t cpu);

/* How many CPUs the calling thread may run on. */
size_t cpu_count(void);

#endif
