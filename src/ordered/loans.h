/*
 * Buffers in which iterators keep long keys. Iterators belong to readers, who may be on several
 * threads at once, and outlive a clear; so these have a lock, and stay apart from the pools.
 */
#ifndef HTRIE_ORDERED_LOANS_H
#define HTRIE_ORDERED_LOANS_H

#include <htrie.h>
#include <pthread.h>

struct loan {
    struct loan *next;
    size_t size;
    bool lent;
    uint8_t bytes[];
};

struct loans {
    pthread_mutex_t lock;
    struct loan *all;
};

static inline void loans_init(struct loans *loans)
{
    *loans = (struct loans){.lock = PTHREAD_MUTEX_INITIALIZER};
}

/* At least `size` bytes; or NULL. */
struct loan *hti_loan_take(struct loans *loans, const htrie_allocator *allocator, size_t size);
void hti_loan_return(struct loans *loans, struct loan *loan);

size_t hti_loans_held(struct loans *loans);

/* Neither may run beside a reader. The first frees only what is not lent. */
void hti_loans_trim(struct loans *loans, const htrie_allocator *allocator);
void hti_loans_destroy(struct loans *loans, const htrie_allocator *allocator);

#endif
