/* The handle: open and close. */
#include <errno.h>

#include "base/file.h"
#include "image/image.h"
#include "image/options.h"

static void describe(htrie_image *image, const struct header *header, const uint8_t *bytes)
{
    image->bytes = bytes;
    image->group_bytes = bytes + header_groups_at(header);
    image->groups = (size_t)header->groups;
    image->seed = header->seed;
    image->records_end = (size_t)header->records_end;
    image->align_mask = header->value_align - 1;
    image->offset_size = header->offset_size;
    const size_t margin = MAX_SHORT_RECORD + image->align_mask;
    const bool fast = header->offset_size == NARROW_OFFSET && image->records_end > margin;
    image->fast_end = fast ? image->records_end - margin : 0;
    image->sample_bytes = bytes + header_samples_at(header);
    image->samples = (size_t)samples_for(header->count);
    image->count = (size_t)header->count;
    image->size = (size_t)header->size;
}

/* Room for the image in which values are aligned, and each group is one cache line. */
static uint8_t *make_room(htrie_image *image, const struct header *header)
{
    const size_t align = max_size(header->value_align, GROUP_SIZE);
    image->copy_size = (size_t)header->size + align - 1;
    image->copy = memory_alloc(&image->allocator, image->copy_size);
    if (image->copy == NULL)
        return NULL;
    uint8_t *const room = (uint8_t *)image->copy + padding_at(image->copy, align);
    describe(image, header, room);
    return room;
}

static htrie_status attach_memory(htrie_image *image, const uint8_t *bytes, size_t size, bool copy)
{
    struct header header;
    const htrie_status status = hti_header_read(&header, bytes, size);
    if (status != HTRIE_OK)
        return status;
    describe(image, &header, bytes);
    if (!copy)
        return HTRIE_OK;
    uint8_t *const room = make_room(image, &header);
    if (room == NULL)
        return HTRIE_ENOMEM;
    memcpy(room, bytes, size);
    return HTRIE_OK;
}

/* The header is read first, so that a foreign file of any size is neither mapped nor copied. */
static htrie_status attach_file(htrie_image *image, struct file file, uint64_t size, bool copy)
{
    uint8_t start[HEADER_SIZE];
    struct header header;
    htrie_status status =
        hti_file_read(file, 0, start, size < HEADER_SIZE ? (size_t)size : HEADER_SIZE);
    if (status != HTRIE_OK || (status = hti_header_read(&header, start, size)) != HTRIE_OK)
        return status;
    if (size > PTRDIFF_MAX)
        return HTRIE_ETOOBIG;
    const uint8_t *const bytes = copy ? NULL : hti_file_map(file, (size_t)size);
    if (bytes != NULL) {
        image->mapped = true;
        describe(image, &header, bytes);
        return HTRIE_OK;
    }
    if (!copy && errno != ENODEV)
        return HTRIE_EIO;
    uint8_t *const room = make_room(image, &header);
    if (room == NULL)
        return HTRIE_ENOMEM;
    memcpy(room, start, HEADER_SIZE);
    return hti_file_read(file, HEADER_SIZE, room + HEADER_SIZE, (size_t)size - HEADER_SIZE);
}

static void detach(const htrie_image *image)
{
    if (image->mapped)
        hti_file_unmap(image->bytes, image->size);
    free_keeping_errno(&image->allocator, image->copy, image->copy_size);
}

/* Gives `draft` a handle if all is well, and otherwise lets go of what it holds. */
static htrie_status conclude(const htrie_image *draft, htrie_status status, uint32_t flags,
                             htrie_image **out)
{
    if (status == HTRIE_OK && (flags & HTRIE_IMAGE_VERIFY) != 0)
        status = htrie_image_verify(draft);
    if (status == HTRIE_OK) {
        const struct allocation handle = memory_alloc_first(&draft->allocator, sizeof **out);
        *out = handle.at;
        if (*out != NULL) {
            **out = *draft;
            return HTRIE_OK;
        }
        status = handle.status;
    }
    detach(draft);
    return status;
}

htrie_status htrie_image_open_with(const char *path, const htrie_image_options *options,
                                   htrie_image **out)
{
    if (out != NULL)
        *out = NULL;
    struct image_settings settings;
    if (out == NULL || path == NULL || !hti_image_settings_read(&settings, options))
        return HTRIE_EINVAL;
    struct file file;
    uint64_t size;
    if (!hti_file_open(&file, path, &size))
        return HTRIE_EIO;
    const uint32_t flags = settings.options.flags;
    htrie_image draft = {.allocator = settings.allocator};
    const htrie_status status = attach_file(&draft, file, size, (flags & HTRIE_IMAGE_COPY) != 0);
    hti_file_close(&file);
    return conclude(&draft, status, flags, out);
}

htrie_status htrie_image_open_memory_with(const void *bytes, size_t size,
                                          const htrie_image_options *options, htrie_image **out)
{
    if (out != NULL)
        *out = NULL;
    struct image_settings settings;
    if (out == NULL || (bytes == NULL && size != 0) || !hti_image_settings_read(&settings, options))
        return HTRIE_EINVAL;
    if (size == 0)
        return HTRIE_ETRUNCATED;
    const uint32_t flags = settings.options.flags;
    htrie_image draft = {.allocator = settings.allocator};
    const htrie_status status = attach_memory(&draft, bytes, size, (flags & HTRIE_IMAGE_COPY) != 0);
    return conclude(&draft, status, flags, out);
}

htrie_status htrie_image_open(const char *path, htrie_image **out)
{
    return htrie_image_open_with(path, NULL, out);
}

htrie_status htrie_image_open_memory(const void *bytes, size_t size, htrie_image **out)
{
    return htrie_image_open_memory_with(bytes, size, NULL, out);
}

void htrie_image_close(htrie_image *image)
{
    if (image == NULL)
        return;
    detach(image);
    free_keeping_errno(&image->allocator, image, sizeof *image);
}

size_t htrie_image_count(const htrie_image *image)
{
    return image != NULL ? image->count : 0;
}
