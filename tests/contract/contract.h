/* What every container must do. One program runs these groups on the container that it is told. */
#ifndef TESTS_CONTRACT_H
#define TESTS_CONTRACT_H

#include "support/container.h"
#include "support/hashes.h"
#include "support/heap.h"
#include "support/suite.h"

extern const struct container *subject;

void *make_with(htrie_options options);
#define MAKE(...) make_with((htrie_options){.struct_size = sizeof(htrie_options), __VA_ARGS__})

/* Sets nth_key(n) to number(n + 1) for n from `from` up to `to`; and checks or removes those. */
void fill(void *map, size_t from, size_t to);
void expect_range(const void *map, size_t from, size_t to);
void remove_range(void *map, size_t from, size_t to);

/* Checks the count, the walk and the invariants. */
void expect_count(const void *map, size_t count);
htrie_statistics stats_of(const void *map);

int test_options(void);
int test_keys(void);
int test_values(void);
int test_hashes(void);
int test_memory(void);
int test_callbacks(void);
int test_footprint(void);
int test_owned_keys(void);
int test_combining(void);
int test_dump(void);
int test_model(void);
int test_readers(void);

#endif
