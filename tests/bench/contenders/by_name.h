/* A constant table, which the compiler turns into direct calls that LTO can inline. */
#ifndef BENCH_BY_NAME_H
#define BENCH_BY_NAME_H

#include "contenders/contender.h"
#include "contenders/library.h"

#define LIBRARY_CALLED_BY_NAME

#define BY_NAME(function) .function = htrie_##function,
static const struct library by_name = {LIBRARY_FUNCTIONS(BY_NAME) LIBRARY_MAP_FUNCTIONS(BY_NAME)};
static const struct library *const library = &by_name;

BENCH_INLINE void use_library(const struct setup *setup)
{
    (void)setup;
}

#endif
