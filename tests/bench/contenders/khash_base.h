/* What the khash adapters need before khash.inc. */
#ifndef BENCH_KHASH_BASE_H
#define BENCH_KHASH_BASE_H

#include "contenders/hasher.h"

#define kh_inline inline __attribute__((always_inline))
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wconversion"
#include <htslib/khash.h>
#pragma GCC diagnostic pop

/* khash hands its hash function no context. Only one map is alive at a time. */
static struct hasher hasher;

bind_fn bind_khash_u32, bind_khash_u64;

#endif
