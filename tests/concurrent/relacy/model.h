/* What the library's sources, compiled as C, call in place of atomic operations. */
#ifndef TESTS_CONCURRENT_RELACY_MODEL_H
#define TESTS_CONCURRENT_RELACY_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* An operation in the source. `order` is one of the compiler's __ATOMIC_ constants. */
struct site {
    uintptr_t address;
    size_t size;
    int order;
    const char *function;
    const char *file;
    unsigned line;
};

void model_init(struct site at, uint64_t value);
uint64_t model_load(struct site at);
void model_store(struct site at, uint64_t value);
uint64_t model_exchange(struct site at, uint64_t value);
uint64_t model_add(struct site at, uint64_t value);

/* Returns the value that it found. */
uint64_t model_compare_exchange(struct site at, uint64_t expected, uint64_t value);

/* These stand in for base/system.h. */
uintptr_t system_thread(void);
void hti_system_entropy(uint64_t *words, size_t n);
bool hti_system_barrier_ready(void);
bool hti_system_barrier(void);
uint64_t hti_system_clock(void);
void hti_system_yield(void);
void hti_system_nap(void);
void hti_system_with_cleanup(void (*body)(void *), void (*cleanup)(void *), void *argument);

#ifdef __cplusplus
}
#endif

#endif
