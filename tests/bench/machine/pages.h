/* Memory for the input. It stays out of the heap that the contenders use and are measured in. */
#ifndef BENCH_PAGES_H
#define BENCH_PAGES_H

#include <stddef.h>

/* Zeroed, on transparent huge pages where offered. Untouched pages cost nothing. Never NULL. */
__attribute__((returns_nonnull)) void *pages_alloc(size_t count, size_t size);
void pages_free(void *memory);

#endif
