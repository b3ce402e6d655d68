/* The values that options take. Each parser exits with a message that names the option. */
#ifndef BENCH_VALUES_H
#define BENCH_VALUES_H

#include "measure/plan.h"

/* Takes a suffix: k, M or G for powers of 1000, Ki, Mi or Gi for powers of 1024. */
size_t parse_number(const char *option, const char *text, size_t least, size_t most);

/* Splits `list` at commas, in place. */
struct numbers parse_numbers(const char *option, char *list, size_t least, size_t most);

/* Returns an index into `names`, which ends with NULL. */
unsigned parse_choice(const char *option, const char *text, const char *const names[]);

#endif
