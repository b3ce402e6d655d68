/*
 * Buffers in which iterators keep long keys. Iterators belong to readers, who may be on several
 * threads at once, and outlive a clear; so these have a lock, and stay apart from the pools.
 *
 * An iterator may have been copied, and the copy may have reused or returned the buffer since. So
 * an iterator holds no address, only a ticket, which is good for one key.
 */
#ifndef HTRIE_ORDERED_LOANS_H
#define HTRIE_ORDERED_LOANS_H

#include "base/lock.h"
#include "entry/entry.h"

typedef uint64_t ticket_t; /* 0: none */

struct loan;

struct loans {
    struct lock lock;
    struct loan *all;
    ticket_t last_ticket;
};

static inline void loans_init(struct loans *loans)
{
    lock_init(&loans->lock);
    loans->all = NULL;
    loans->last_ticket = 0;
}

/* Keeps a copy of a key, in exchange for `old`. If there is no memory it returns 0, and `old` stays
 * good. */
ticket_t hti_loan_keep(struct loans *loans, const htrie_allocator *allocator, ticket_t old,
                       struct key key);

/* The key's bytes, or NULL if the ticket is no longer good. */
const uint8_t *hti_loan_bytes(struct loans *loans, ticket_t ticket);

void hti_loan_return(struct loans *loans, ticket_t ticket);

size_t hti_loans_held(struct loans *loans);

/* Neither may run beside a reader. The first frees only what is not lent. */
void hti_loans_trim(struct loans *loans, const htrie_allocator *allocator);
void hti_loans_destroy(struct loans *loans, const htrie_allocator *allocator);

#endif
