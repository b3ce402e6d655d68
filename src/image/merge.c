/* Merging the runs and the sorted buffer, through a binary heap of their first entries. */
#include "image/builder.h"

enum {
    MIN_WINDOW = 4096,
    MAX_WINDOW = 64 << 10, /* larger reads save no time, and the windows fall out of the cache */
    WINDOWS_SHARE = 4,     /* together they take this fraction of the buffer's limit, if they can */
    ITEMS_AHEAD = 16,
};

/* A run, read through a window; or the buffer, which has none. Newer sources have higher
 * addresses. */
struct source {
    struct pending entry;
    struct run unread;
    uint8_t *window;
    size_t at, filled;
};

struct contestant {
    uint64_t prefix;
    struct source *source;
};

struct merge {
    struct comparer comparer; /* `failed` covers the runs' reads too */
    struct sorted sorted;     /* what is left of it */
    size_t window_size;
    struct contestant *heap;
    size_t count;
};

static NEVER_INLINE bool refill(struct merge *merge, struct source *source)
{
    const size_t kept = source->filled - source->at;
    const uint64_t unread = source->unread.end - source->unread.start;
    const size_t room = merge->window_size - kept;
    const size_t size = unread < room ? (size_t)unread : room;
    memmove(source->window, source->window + source->at, kept);
    if (merge->comparer.failed ||
        !hti_spill_read(merge->comparer.spill, source->unread.start, source->window + kept, size)) {
        merge->comparer.failed = true;
        return false;
    }
    source->unread.start += size;
    source->at = 0;
    source->filled = kept + size;
    return true;
}

/* Moves a source to its next entry. False if it has none. */
ALWAYS_INLINE bool advance(struct merge *merge, struct contestant *contestant)
{
    struct source *const source = contestant->source;
    if (source->window == NULL) {
        if (merge->sorted.count == 0)
            return false;
        if (merge->sorted.count > ITEMS_AHEAD)
            prefetch(merge->sorted.items[ITEMS_AHEAD].entry);
        source->entry = pending_at(merge->sorted.items->entry);
        merge->sorted.items++;
        merge->sorted.count--;
    } else {
        if (source->filled - source->at < MAX_ENTRY_SIZE &&
            source->unread.start != source->unread.end && !refill(merge, source))
            return false;
        if (source->at == source->filled)
            return false;
        source->entry = pending_at(source->window + source->at);
        source->at = (size_t)(pending_end(source->entry) - source->window);
    }
    contestant->prefix = key_prefix(source->entry.head, source->entry.len);
    return true;
}

/* Of equal keys, the newest comes first. */
ALWAYS_INLINE bool comes_before(struct merge *merge, struct contestant a, struct contestant b)
{
    if (likely(a.prefix != b.prefix))
        return a.prefix < b.prefix;
    const int order = hti_pending_compare(&merge->comparer, a.source->entry, b.source->entry);
    return order != 0 ? order < 0 : a.source > b.source;
}

ALWAYS_INLINE void sift_down(struct merge *merge, size_t at)
{
    struct contestant *const heap = merge->heap;
    const struct contestant sinking = heap[at];
    for (size_t child; (child = 2 * at + 1) < merge->count; at = child) {
        if (child + 1 < merge->count)
            child += comes_before(merge, heap[child + 1], heap[child]);
        if (!comes_before(merge, heap[child], sinking))
            break;
        heap[at] = heap[child];
    }
    heap[at] = sinking;
}

/* `at` is the root or a child of it, so whatever takes its place need only sink. */
static void drop_entry(struct merge *merge, size_t at)
{
    if (!advance(merge, &merge->heap[at]))
        merge->heap[at] = merge->heap[--merge->count];
    if (at < merge->count)
        sift_down(merge, at);
}

/* While an older source has the root's key, a child of the root has it. */
ALWAYS_INLINE void drop_older(struct merge *merge)
{
    const struct contestant *const heap = merge->heap;
    for (size_t child = 1; child <= 2; child++)
        while (child < merge->count && unlikely(heap[child].prefix == heap[0].prefix) &&
               hti_pending_compare(&merge->comparer, heap[child].source->entry,
                                   heap[0].source->entry) == 0)
            drop_entry(merge, child);
}

static bool merge_start(struct merge *merge, htrie_image_builder *builder)
{
    const size_t runs = builder->runs;
    const size_t share = builder->buffer_limit / WINDOWS_SHARE / (runs + 1);
    merge->window_size = min_size(max_size(share, MIN_WINDOW), MAX_WINDOW);
    const uint64_t size =
        (uint64_t)(runs + 1) * (sizeof(struct source) + sizeof(struct contestant)) +
        (uint64_t)runs * merge->window_size;
    if (!hti_builder_reserve(builder, &builder->merge_space, size, 0))
        return false;
    struct source *const sources = (void *)builder->merge_space.bytes;
    merge->heap = (void *)(sources + runs + 1);
    uint8_t *const windows = (uint8_t *)(merge->heap + runs + 1);
    for (size_t i = 0; i <= runs; i++) {
        sources[i] = (struct source){0};
        if (i < runs) {
            memcpy(&sources[i].unread, builder->run_list.bytes + i * sizeof(struct run),
                   sizeof(struct run));
            sources[i].window = windows + i * merge->window_size;
        }
        merge->heap[merge->count].source = &sources[i];
        if (advance(merge, &merge->heap[merge->count]))
            merge->count++;
    }
    for (size_t at = merge->count / 2; at-- > 0;)
        sift_down(merge, at);
    return true;
}

htrie_status hti_builder_merge(htrie_image_builder *builder, struct sorted sorted,
                               merge_visit_fn *visit, void *ctx)
{
    struct merge merge = {.comparer = {&builder->spill, false}, .sorted = sorted};
    if (!merge_start(&merge, builder))
        return HTRIE_ENOMEM;
    while (merge.count != 0) {
        drop_older(&merge);
        if (merge.comparer.failed || !visit(merge.heap[0].source->entry, ctx))
            return HTRIE_EIO;
        drop_entry(&merge, 0);
    }
    return merge.comparer.failed ? HTRIE_EIO : HTRIE_OK;
}
