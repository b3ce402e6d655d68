/* Walks in key order. */
#include "entry/entry.h"
#include "image/image.h"

static int walk_from(const htrie_image *image, struct position position, size_t end,
                     htrie_image_walk_fn visit, void *ctx)
{
    while (position.rank < end) {
        struct record record;
        if (!position_advance(image, &position, &record))
            return HTRIE_ECORRUPT;
        const int result = visit(record.key, record.len, record.value, record.value_len, ctx);
        if (result != 0)
            return result;
    }
    return 0;
}

int htrie_image_walk(const htrie_image *image, htrie_image_walk_fn visit, void *ctx)
{
    if (image == NULL || visit == NULL)
        return HTRIE_EINVAL;
    return walk_from(image, (struct position){0, HEADER_SIZE}, image->count, visit, ctx);
}

static htrie_status find_bound(const htrie_image *image, const void *key, size_t len,
                               struct position *position)
{
    const htrie_status status = image != NULL ? check_bytes(key, len) : HTRIE_EINVAL;
    if (status != HTRIE_OK)
        return status;
    return hti_image_search(image, key, len, false, position) ? HTRIE_OK : HTRIE_ECORRUPT;
}

int htrie_image_walk_range(const htrie_image *image, const void *low, size_t low_len,
                           const void *high, size_t high_len, htrie_image_walk_fn visit, void *ctx)
{
    struct position start, end = {.rank = htrie_image_count(image)};
    htrie_status status = visit != NULL ? find_bound(image, low, low_len, &start) : HTRIE_EINVAL;
    if (status == HTRIE_OK && (high != NULL || high_len != 0))
        status = find_bound(image, high, high_len, &end);
    return status == HTRIE_OK ? walk_from(image, start, end.rank, visit, ctx) : status;
}

int htrie_image_walk_prefix(const htrie_image *image, const void *prefix, size_t len,
                            htrie_image_walk_fn visit, void *ctx)
{
    struct position position;
    int result = visit != NULL ? find_bound(image, prefix, len, &position) : HTRIE_EINVAL;
    while (result == 0 && position.rank < image->count) {
        struct record record;
        if (!position_advance(image, &position, &record))
            return HTRIE_ECORRUPT;
        if (record.len < len || !bytes_equal(record.key, prefix, len))
            break;
        result = visit(record.key, record.len, record.value, record.value_len, ctx);
    }
    return result;
}
