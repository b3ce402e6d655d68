/* cmocka, after the headers that it expects. */
#ifndef BENCH_TESTING_H
#define BENCH_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* htrie-bench has a function of this name. */
#undef fail

#include "base.h"

/* A string literal as a pointer and a length, so that it may hold NULs. */
#define BYTES(literal) (literal), sizeof(literal) - 1

#endif
