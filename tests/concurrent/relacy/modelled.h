/* Forced into src/concurrent and src/reclaim by the compiler: Relacy does each atomic operation. */
#ifndef TESTS_CONCURRENT_RELACY_MODELLED_H
#define TESTS_CONCURRENT_RELACY_MODELLED_H

#include <stdatomic.h>

/* Its one flag is no part of a map, so it keeps the real operations. */
#include "memory/checkers.h"
#include "model.h"

#define HTRIE_BASE_SYSTEM_H

#undef atomic_init
#undef atomic_load_explicit
#undef atomic_store_explicit
#undef atomic_exchange_explicit
#undef atomic_fetch_add
#undef atomic_fetch_add_explicit
#undef atomic_fetch_sub_explicit
#undef atomic_compare_exchange_strong
#undef atomic_compare_exchange_weak

#define SITE(p, order) \
    ((struct site){(uintptr_t)(p), sizeof *(p), order, __func__, __FILE__, __LINE__})
#define PLAIN(p) __typeof__((void)0, *(p))
#define TO_WORD(v) ((uint64_t)(v))

/* gcc defines the plain load, store and exchange by these. */
#define atomic_init(p, v) model_init(SITE(p, __ATOMIC_RELAXED), TO_WORD(v))
#define atomic_load_explicit(p, order) ((PLAIN(p))model_load(SITE(p, order)))
#define atomic_store_explicit(p, v, order) model_store(SITE(p, order), TO_WORD(v))
#define atomic_exchange_explicit(p, v, order) ((PLAIN(p))model_exchange(SITE(p, order), TO_WORD(v)))
#define atomic_fetch_add_explicit(p, v, order) ((PLAIN(p))model_add(SITE(p, order), TO_WORD(v)))
#define atomic_fetch_add(p, v) atomic_fetch_add_explicit(p, v, __ATOMIC_SEQ_CST)
#define atomic_fetch_sub_explicit(p, v, order) atomic_fetch_add_explicit(p, -(v), order)
#define atomic_compare_exchange_weak atomic_compare_exchange_strong
#define atomic_compare_exchange_strong(p, expected, v)                              \
    __extension__({                                                                 \
        const uint64_t wanted_ = TO_WORD(*(expected));                              \
        const uint64_t found_ =                                                     \
            model_compare_exchange(SITE(p, __ATOMIC_SEQ_CST), wanted_, TO_WORD(v)); \
        *(expected) = (PLAIN(p))found_;                                             \
        found_ == wanted_;                                                          \
    })

#endif
