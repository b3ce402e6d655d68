/*
 * Buffers in which iterators keep long keys. Iterators belong to readers, who may be on several
 * threads at once, and outlive a clear; so these have a lock, and stay apart from the pools.
 *
 * An iterator may have been copied, and the copy may have reused or returned the buffer since. So
 * an iterator holds no address, only a ticket, which is good for one key.
 */
#ifndef HTRIE_ORDERED_KEY_BUFFERS_H
#define HTRIE_ORDERED_KEY_BUFFERS_H

#include "base/lock.h"
#include "entry/entry.h"

typedef uint64_t ticket_t; /* 0: none */

struct key_buffer;

struct key_buffers {
    struct lock lock;
    struct key_buffer *all;
    ticket_t last_ticket;
};

static inline void key_buffers_init(struct key_buffers *buffers)
{
    lock_init(&buffers->lock);
    buffers->all = NULL;
    buffers->last_ticket = 0;
}

/* Keeps a copy of a key, in exchange for `old`. If there is no memory it returns 0, and `old` stays
 * good. */
ticket_t hti_key_buffer_keep(struct key_buffers *buffers, const htrie_allocator *allocator,
                             ticket_t old, struct key key);

/* The key's bytes, or NULL if the ticket is no longer good. */
const uint8_t *hti_key_buffer_bytes(struct key_buffers *buffers, ticket_t ticket);

void hti_key_buffer_return(struct key_buffers *buffers, ticket_t ticket);

size_t hti_key_buffers_held(struct key_buffers *buffers);

/* Neither may run beside a reader. The first frees only what is not lent. */
void hti_key_buffers_trim(struct key_buffers *buffers, const htrie_allocator *allocator);
void hti_key_buffers_destroy(struct key_buffers *buffers, const htrie_allocator *allocator);

#endif
