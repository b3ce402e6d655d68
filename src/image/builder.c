/* The builder's handle, and adding entries. */
#include "image/builder.h"

#include "entry/entry.h"

enum {
    /* The buffer grows in few steps, so that a linear allocator gives a third more than its last
     * size, and starts with room for the largest entry. */
    BUFFER_GROWTH = 4,
    MIN_FIRST_BUFFER = 2048,
    TAIL_SHARE = 32,          /* the spill's tail is this fraction of the buffer's limit */
    MAX_SPILL_TAIL = 1 << 20, /* it is taken at once, and a limit may exceed any memory */
    FIRST_RUNS = 16,
};

bool hti_builder_reserve(const htrie_image_builder *builder, struct region *region, uint64_t size,
                         size_t keep)
{
    if (size <= region->size)
        return true;
    uint8_t *const bytes =
        size <= PTRDIFF_MAX ? memory_alloc(&builder->allocator, (size_t)size) : NULL;
    if (bytes == NULL)
        return false;
    if (keep != 0)
        memcpy(bytes, region->bytes, keep);
    free_keeping_errno(&builder->allocator, region->bytes, region->size);
    *region = (struct region){bytes, (size_t)size};
    return true;
}

void hti_builder_release(const htrie_image_builder *builder, struct region *region)
{
    if (memory_is_linear(&builder->allocator))
        return;
    free_keeping_errno(&builder->allocator, region->bytes, region->size);
    *region = (struct region){0};
}

htrie_status htrie_image_builder_create(const htrie_image_options *options,
                                        htrie_image_builder **out)
{
    if (out != NULL)
        *out = NULL;
    struct image_settings settings;
    if (out == NULL || !hti_image_settings_read(&settings, options))
        return HTRIE_EINVAL;
    const char *const folder = settings.options.temp_dir;
    const size_t folder_size = folder != NULL ? strlen(folder) + 1 : 0;
    const struct allocation handle =
        memory_alloc_first(&settings.allocator, sizeof(htrie_image_builder) + folder_size);
    htrie_image_builder *const builder = handle.at;
    if (builder == NULL)
        return handle.status;
    *builder = (htrie_image_builder){
        .allocator = settings.allocator,
        .size = sizeof *builder + folder_size,
        .value_align = settings.options.value_align,
        .buffer_limit = settings.options.buffer_size,
        .spill.file.handle = FILE_CLOSED,
    };
    if (folder != NULL)
        builder->spill.folder = memcpy(builder->temp_dir, folder, folder_size);
    *out = builder;
    return HTRIE_OK;
}

void htrie_image_builder_destroy(htrie_image_builder *builder)
{
    if (builder == NULL)
        return;
    hti_file_close(&builder->spill.file);
    hti_builder_release(builder, &builder->buffer);
    hti_builder_release(builder, &builder->run_list);
    free_keeping_errno(&builder->allocator, builder->spill.tail, builder->spill.tail_size);
    free_keeping_errno(&builder->allocator, builder, builder->size);
}

static bool prepare_spill(htrie_image_builder *builder)
{
    struct region tail = {builder->spill.tail, builder->spill.tail_size};
    const size_t size = min_size(builder->buffer_limit / TAIL_SHARE, MAX_SPILL_TAIL);
    if (!hti_builder_reserve(builder, &tail, size, 0))
        return false;
    builder->spill.tail = tail.bytes;
    builder->spill.tail_size = tail.size;
    return true;
}

static bool append_run(struct spill *spill, struct sorted sorted)
{
    enum { AHEAD = 16 };
    for (size_t i = 0; i < sorted.count; i++) {
        if (i + AHEAD < sorted.count)
            prefetch(sorted.items[i + AHEAD].entry);
        const uint8_t *const entry = sorted.items[i].entry;
        if (!hti_spill_append(spill, entry, (size_t)(pending_end(pending_at(entry)) - entry)))
            return false;
    }
    return true;
}

static htrie_status spill_buffer(htrie_image_builder *builder)
{
    const size_t listed = builder->runs * sizeof(struct run);
    if (listed == builder->run_list.size &&
        !hti_builder_reserve(builder, &builder->run_list,
                             max_size(2 * listed, FIRST_RUNS * sizeof(struct run)), listed))
        return HTRIE_ENOMEM;
    if (!prepare_spill(builder))
        return HTRIE_ENOMEM;
    const uint64_t start = spill_size(&builder->spill);
    struct sorted sorted;
    if (!hti_builder_sort(builder, &sorted) || !append_run(&builder->spill, sorted)) {
        hti_spill_rewind(&builder->spill, start);
        return HTRIE_EIO;
    }
    const struct run run = {start, spill_size(&builder->spill)};
    memcpy(builder->run_list.bytes + listed, &run, sizeof run);
    builder->runs++;
    builder->buffer_used = builder->buffered = 0;
    return HTRIE_OK;
}

static bool buffer_has_room(const htrie_image_builder *builder, size_t entry_size)
{
    return round_up(builder->buffer_used + entry_size, alignof(struct item)) +
               (builder->buffered + 1) * 2 * sizeof(struct item) <=
           builder->buffer.size;
}

/* Afterwards any one entry fits. */
static NEVER_INLINE htrie_status enlarge_or_spill(htrie_image_builder *builder)
{
    if (builder->buffer.size == builder->buffer_limit)
        return spill_buffer(builder);
    size_t size = builder->buffer_limit;
    while (size / BUFFER_GROWTH > max_size(builder->buffer.size, MIN_FIRST_BUFFER))
        size /= BUFFER_GROWTH;
    return hti_builder_reserve(builder, &builder->buffer, size, builder->buffer_used)
               ? HTRIE_OK
               : HTRIE_ENOMEM;
}

static NEVER_INLINE htrie_status put_large(htrie_image_builder *builder, uint8_t *body,
                                           const uint8_t *key, size_t len, const uint8_t *value,
                                           size_t value_len)
{
    if (!prepare_spill(builder))
        return HTRIE_ENOMEM;
    struct spill *const spill = &builder->spill;
    const uint64_t start = spill_size(spill);
    if (!hti_spill_append(spill, key, len) || !hti_spill_append(spill, value, value_len)) {
        hti_spill_rewind(spill, start);
        return HTRIE_EIO;
    }
    bytes_copy(body, key, head_size(len));
    store64(body + head_size(len), start);
    return HTRIE_OK;
}

htrie_status htrie_image_builder_add(htrie_image_builder *builder, const void *key, size_t len,
                                     const void *value, size_t value_len)
{
    if (builder == NULL || (value == NULL && value_len != 0))
        return HTRIE_EINVAL;
    htrie_status status = check_bytes(key, len);
    if (status != HTRIE_OK)
        return status;
    if ((uint64_t)value_len >> 8 * WIDE_OFFSET != 0)
        return HTRIE_ETOOBIG;
    const size_t size = length_size(len) + length_size(value_len) + body_size(len, value_len);
    if (unlikely(!buffer_has_room(builder, size)) &&
        (status = enlarge_or_spill(builder)) != HTRIE_OK)
        return status;

    uint8_t *const entry = builder->buffer.bytes + builder->buffer_used;
    uint8_t *const body = length_write(length_write(entry, len), value_len);
    if (likely(!is_large(len, value_len))) {
        bytes_copy(body, key, len);
        bytes_copy(body + len, value, value_len);
    } else if ((status = put_large(builder, body, key, len, value, value_len)) != HTRIE_OK) {
        return status;
    }
    builder->buffer_used += size;
    builder->buffered++;
    return HTRIE_OK;
}
