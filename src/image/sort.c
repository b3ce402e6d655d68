/* Sorting the buffer. A merge sort is stable, which tells the last of equal keys, and no input
 * makes it slow. */
#include "image/builder.h"

/* Both keys are longer than their heads, which are equal. */
static NEVER_INLINE int compare_spilled(struct comparer *comparer, struct pending a,
                                        struct pending b)
{
    const size_t len = min_size(a.len, b.len);
    for (size_t at = SMALL_ENTRY; at < len && !comparer->failed; at += KEY_PIECE) {
        uint8_t of_a[KEY_PIECE], of_b[KEY_PIECE];
        const size_t size = min_size(len - at, KEY_PIECE);
        comparer->failed =
            !hti_spill_read(comparer->spill, pending_spilled_at(a) + at, of_a, size) ||
            !hti_spill_read(comparer->spill, pending_spilled_at(b) + at, of_b, size);
        const int order = comparer->failed ? 0 : memcmp(of_a, of_b, size);
        if (order != 0)
            return order;
    }
    return (a.len > b.len) - (a.len < b.len);
}

int hti_pending_compare(struct comparer *comparer, struct pending a, struct pending b)
{
    if (likely(a.len <= SMALL_ENTRY || b.len <= SMALL_ENTRY))
        return bytes_compare(a.head, a.len, b.head, b.len);
    const int order = memcmp(a.head, b.head, SMALL_ENTRY);
    return order != 0 ? order : compare_spilled(comparer, a, b);
}

ALWAYS_INLINE int compare_entries(struct comparer *comparer, const struct item *a,
                                  const struct item *b)
{
    return hti_pending_compare(comparer, pending_at(a->entry), pending_at(b->entry));
}

/* How many bytes all the keys start with. Paths and URLs would waste their prefixes on those. */
static size_t shared_by_all(const htrie_image_builder *builder)
{
    const struct pending first = pending_at(builder->buffer.bytes);
    size_t shared = head_size(first.len);
    struct pending entry = first;
    for (size_t i = 1; i < builder->buffered && shared != 0; i++) {
        entry = pending_at(pending_end(entry));
        shared = bytes_shared(first.head, entry.head, min_size(shared, entry.len));
    }
    return shared;
}

static void make_items(const htrie_image_builder *builder, struct item *items)
{
    const size_t shared = shared_by_all(builder);
    const uint8_t *at = builder->buffer.bytes;
    for (size_t i = 0; i < builder->buffered; i++) {
        const struct pending entry = pending_at(at);
        /* A prefix that the head's end cuts short still orders the keys where it differs. */
        items[i] =
            (struct item){key_prefix(entry.head + shared, head_size(entry.len) - shared), at};
        at = pending_end(entry);
    }
}

/* Merges [left, middle) and [middle, end), with no branch on the order of unequal prefixes. */
ALWAYS_INLINE void merge_items(struct comparer *comparer, const struct item *left,
                               const struct item *middle, const struct item *end, struct item *out)
{
    const struct item *right = middle;
    while (left < middle && right < end) {
        size_t from_right = right->prefix < left->prefix;
        if (unlikely(right->prefix == left->prefix))
            from_right = compare_entries(comparer, right, left) < 0;
        *out++ = left[(size_t)(right - left) & (0 - from_right)];
        right += from_right;
        left += 1 - from_right;
    }
    while (left < middle)
        *out++ = *left++;
    while (right < end)
        *out++ = *right++;
}

bool hti_builder_sort(htrie_image_builder *builder, struct sorted *sorted)
{
    *sorted = (struct sorted){0};
    const size_t count = builder->buffered;
    if (count == 0)
        return true;
    void *const room = builder->buffer.bytes + round_up(builder->buffer_used, alignof(struct item));
    struct item *items = room, *spare = items + count;
    make_items(builder, items);

    struct comparer comparer = {&builder->spill, false};
    for (size_t width = 1; width < count; width *= 2) {
        for (size_t start = 0; start < count; start += 2 * width)
            merge_items(&comparer, items + start, items + min_size(start + width, count),
                        items + min_size(start + 2 * width, count), spare + start);
        struct item *const merged = spare;
        spare = items;
        items = merged;
    }

    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (i + 1 == count || items[i].prefix != items[i + 1].prefix ||
            compare_entries(&comparer, &items[i], &items[i + 1]) != 0)
            items[kept++] = items[i];
    *sorted = (struct sorted){items, kept};
    return !comparer.failed;
}
