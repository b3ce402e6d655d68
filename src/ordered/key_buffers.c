#include "ordered/key_buffers.h"

struct key_buffer {
    struct key_buffer *next;
    size_t size;
    ticket_t ticket;
    uint8_t bytes[];
};

static struct key_buffer *buffer_for(const struct key_buffers *buffers, ticket_t ticket)
{
    struct key_buffer *buffer = ticket != 0 ? buffers->all : NULL;
    while (buffer != NULL && buffer->ticket != ticket)
        buffer = buffer->next;
    return buffer;
}

static struct key_buffer *buffer_of_size(struct key_buffers *buffers,
                                         const htrie_allocator *allocator, size_t size)
{
    for (struct key_buffer *buffer = buffers->all; buffer != NULL; buffer = buffer->next)
        if (buffer->ticket == 0 && buffer->size >= size)
            return buffer;
    /* Powers of two, so that ever longer keys leave few outgrown buffers behind. */
    const size_t rounded = (size_t)2 << highest_bit(size - 1);
    struct key_buffer *const buffer = memory_alloc(allocator, sizeof *buffer + rounded);
    if (buffer != NULL) {
        *buffer = (struct key_buffer){.next = buffers->all, .size = rounded};
        buffers->all = buffer;
    }
    return buffer;
}

ticket_t hti_key_buffer_keep(struct key_buffers *buffers, const htrie_allocator *allocator,
                             ticket_t old, struct key key)
{
    lock_take(&buffers->lock);
    struct key_buffer *const had = buffer_for(buffers, old);
    struct key_buffer *const buffer =
        had != NULL && had->size >= key.len ? had : buffer_of_size(buffers, allocator, key.len);
    ticket_t ticket = 0;
    if (buffer != NULL) {
        if (had != NULL)
            had->ticket = 0;
        ticket = buffer->ticket = ++buffers->last_ticket;
    }
    lock_give(&buffers->lock);
    if (buffer != NULL)
        memcpy(buffer->bytes, key.bytes, key.len);
    return ticket;
}

const uint8_t *hti_key_buffer_bytes(struct key_buffers *buffers, ticket_t ticket)
{
    lock_take(&buffers->lock);
    const struct key_buffer *const buffer = buffer_for(buffers, ticket);
    lock_give(&buffers->lock);
    return buffer != NULL ? buffer->bytes : NULL;
}

void hti_key_buffer_return(struct key_buffers *buffers, ticket_t ticket)
{
    lock_take(&buffers->lock);
    struct key_buffer *const buffer = buffer_for(buffers, ticket);
    if (buffer != NULL)
        buffer->ticket = 0;
    lock_give(&buffers->lock);
}

size_t hti_key_buffers_held(struct key_buffers *buffers)
{
    size_t held = 0;
    lock_take(&buffers->lock);
    for (const struct key_buffer *buffer = buffers->all; buffer != NULL; buffer = buffer->next)
        held += sizeof *buffer + buffer->size;
    lock_give(&buffers->lock);
    return held;
}

void hti_key_buffers_trim(struct key_buffers *buffers, const htrie_allocator *allocator)
{
    for (struct key_buffer **link = &buffers->all; *link != NULL && !memory_is_linear(allocator);) {
        struct key_buffer *const buffer = *link;
        if (buffer->ticket != 0) {
            link = &buffer->next;
            continue;
        }
        *link = buffer->next;
        memory_free(allocator, buffer, sizeof *buffer + buffer->size);
    }
}

void hti_key_buffers_destroy(struct key_buffers *buffers, const htrie_allocator *allocator)
{
    for (struct key_buffer *buffer = buffers->all; buffer != NULL; buffer = buffer->next)
        buffer->ticket = 0;
    hti_key_buffers_trim(buffers, allocator);
    lock_destroy(&buffers->lock);
}
