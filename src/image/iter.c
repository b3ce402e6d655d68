/* Iterators. */
#include "entry/entry.h"
#include "image/image.h"

/* The words of `opaque`. The caller may change the public fields, so nothing is read from them. */
enum iter_word {
    ITER_IMAGE,
    ITER_NEXT_RANK, /* the position from which `next` reads */
    ITER_NEXT_OFFSET,
    ITER_BEFORE, /* how many records `prev` can reach */
};

ALWAYS_INLINE const htrie_image *iter_image(const htrie_image_iter *iter)
{
    return iter != NULL ? (const htrie_image *)(uintptr_t)iter->opaque[ITER_IMAGE] : NULL;
}

ALWAYS_INLINE bool iter_report(htrie_status result, htrie_status *status)
{
    if (status != NULL)
        *status = result;
    return result == HTRIE_OK;
}

ALWAYS_INLINE void iter_set(htrie_image_iter *iter, struct record record, size_t before,
                            struct position next)
{
    iter->key = record.key;
    iter->len = record.len;
    iter->value = record.value;
    iter->value_len = record.value_len;
    iter->opaque[ITER_NEXT_RANK] = next.rank;
    iter->opaque[ITER_NEXT_OFFSET] = next.offset;
    iter->opaque[ITER_BEFORE] = before;
}

/* Moves to the record after `position`, or off the end. */
ALWAYS_INLINE htrie_status move_after(htrie_image_iter *iter, const htrie_image *image,
                                      struct position position)
{
    if (unlikely(position.rank >= image->count)) {
        iter_set(iter, (struct record){0}, image->count, position);
        return HTRIE_NOT_FOUND;
    }
    struct record record;
    if (!position_advance(image, &position, &record))
        return HTRIE_ECORRUPT;
    iter_set(iter, record, position.rank - 1, position);
    return HTRIE_OK;
}

/* Moves to the last of the first `rank` records, or off the start. */
static htrie_status move_before(htrie_image_iter *iter, const htrie_image *image, size_t rank)
{
    if (rank == 0) {
        iter_set(iter, (struct record){0}, 0, (struct position){0, HEADER_SIZE});
        return HTRIE_NOT_FOUND;
    }
    struct record record;
    if (!hti_image_record_at(image, rank - 1, &record))
        return HTRIE_ECORRUPT;
    iter_set(iter, record, rank - 1, (struct position){rank, record_end(image, record)});
    return HTRIE_OK;
}

htrie_image_iter htrie_image_iterate(const htrie_image *image)
{
    return (htrie_image_iter){.opaque = {[ITER_IMAGE] = (uintptr_t)image,
                                         [ITER_NEXT_OFFSET] = HEADER_SIZE,
                                         [ITER_BEFORE] = htrie_image_count(image)}};
}

bool htrie_image_iter_next(htrie_image_iter *iter, htrie_status *status)
{
    const htrie_image *const image = iter_image(iter);
    if (unlikely(image == NULL))
        return iter_report(HTRIE_EINVAL, status);
    const struct position next = {(size_t)iter->opaque[ITER_NEXT_RANK],
                                  (size_t)iter->opaque[ITER_NEXT_OFFSET]};
    return iter_report(move_after(iter, image, next), status);
}

bool htrie_image_iter_prev(htrie_image_iter *iter, htrie_status *status)
{
    const htrie_image *const image = iter_image(iter);
    if (image == NULL)
        return iter_report(HTRIE_EINVAL, status);
    return iter_report(move_before(iter, image, (size_t)iter->opaque[ITER_BEFORE]), status);
}

bool htrie_image_iter_first(htrie_image_iter *iter, htrie_status *status)
{
    const htrie_image *const image = iter_image(iter);
    if (image == NULL)
        return iter_report(HTRIE_EINVAL, status);
    return iter_report(move_after(iter, image, (struct position){0, HEADER_SIZE}), status);
}

bool htrie_image_iter_last(htrie_image_iter *iter, htrie_status *status)
{
    const htrie_image *const image = iter_image(iter);
    if (image == NULL)
        return iter_report(HTRIE_EINVAL, status);
    return iter_report(move_before(iter, image, image->count), status);
}

bool htrie_image_iter_seek(htrie_image_iter *iter, const void *key, size_t len,
                           htrie_seek_mode mode, htrie_status *status)
{
    const htrie_image *const image = iter_image(iter);
    const bool forward = mode == HTRIE_SEEK_GE || mode == HTRIE_SEEK_GT;
    const bool known = forward || mode == HTRIE_SEEK_LE || mode == HTRIE_SEEK_LT;
    const htrie_status checked = image != NULL && known ? check_bytes(key, len) : HTRIE_EINVAL;
    if (checked != HTRIE_OK)
        return iter_report(checked, status);
    const bool beyond = mode == HTRIE_SEEK_GT || mode == HTRIE_SEEK_LE;
    struct position position;
    if (!hti_image_search(image, key, len, beyond, &position))
        return iter_report(HTRIE_ECORRUPT, status);
    return iter_report(forward ? move_after(iter, image, position)
                               : move_before(iter, image, position.rank),
                       status);
}
