#include "support/heap.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "support/check.h"

struct block {
    alignas(max_align_t) struct block *next;
    struct block *previous;
    struct heap *owner;
    size_t size;
    void *given;
};

static void *heap_alloc(void *ctx, size_t size, size_t align)
{
    struct heap *heap = ctx;
    CHECK(size != 0 && align != 0 && (align & (align - 1)) == 0 && align <= alignof(max_align_t));
    heap->calls++;
    if (heap->calls == heap->refuse_call || heap->refuse_all ||
        (heap->refuse_on && heap->calls > heap->refuse_call)) {
        heap->refusals++;
        return NULL;
    }
    const size_t skew = heap->skew_varies && heap->calls % 2 == 0 ? 0 : heap->skew % align;
    struct block *block = malloc(sizeof *block + skew + size);
    CHECK(block != NULL);
    *block = (struct block){heap->live, NULL, heap, size, (uint8_t *)(block + 1) + skew};
    if (heap->live != NULL)
        heap->live->previous = block;
    heap->live = block;
    heap->drawn += size;
    heap->held += size;
    heap->blocks++;
    if (heap->held > heap->peak)
        heap->peak = heap->held;
    if (size > heap->largest)
        heap->largest = size;
    return memset(block->given, 0xa5, size); /* so that nothing relies on zeroed memory */
}

static void heap_free(void *ctx, void *memory, size_t size)
{
    struct heap *heap = ctx;
    CHECK(memory != NULL);
    struct block *block = (struct block *)((uintptr_t)memory & -alignof(struct block)) - 1;
    CHECK(block->owner == heap && block->given == memory && block->size == size);
    *(block->previous != NULL ? &block->previous->next : &heap->live) = block->next;
    if (block->next != NULL)
        block->next->previous = block->previous;
    heap->held -= size;
    heap->blocks--;
    free(block);
}

void heap_init(struct heap *heap, bool linear)
{
    *heap = (struct heap){.allocator = {heap_alloc, linear ? NULL : heap_free, heap}};
}

void heap_finish(struct heap *heap)
{
    while (heap->allocator.free == NULL && heap->live != NULL)
        heap_free(heap, heap->live->given, heap->live->size);
    CHECK(heap->blocks == 0 && heap->held == 0);
}
