/* What every cmocka suite includes. */
#ifndef TESTS_SUITE_H
#define TESTS_SUITE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>
#include <htrie.h>

#include "support/check.h"

#define TEST(name) static void name(void **state __attribute__((unused)))
#define assert_status(call, wanted) \
    assert_string_equal(htrie_strerror(call), htrie_strerror(wanted))
#define assert_ok(call) assert_status(call, HTRIE_OK)

/* A number as a pointer value. */
static inline void *number(uintptr_t n)
{
    return (void *)n;
}

/* The n-th of a family of text keys. It lasts until this thread's next call. */
const char *nth_key(size_t n);
#define NTH(n) nth_key(n), strlen(nth_key(n))

/* A walk's visitor that adds one to a size_t, and a `release` that does the same. */
int count_visit(const void *key, size_t len, void *value, void *ctx);
void count_release(void *value, void *ctx);

/* Prints a pointer value as a number. */
void print_number(char *text, size_t size, const void *value, void *ctx);

/* All that has been written to a temporary file, which is closed. Free the result. */
char *read_back(FILE *file);
size_t count_occurrences(const char *text, const char *part);

#endif
