/* Checking the caller's options for building or opening an image. */
#ifndef HTRIE_IMAGE_OPTIONS_H
#define HTRIE_IMAGE_OPTIONS_H

#include <errno.h>
#include <htrie/image.h>

#include "memory/allocator.h"

struct image_settings {
    htrie_image_options options; /* whole, with the defaults filled in */
    htrie_allocator allocator;
};

/* `options` may be NULL. */
bool hti_image_settings_read(struct image_settings *settings, const htrie_image_options *options);

/* For cleaning up after HTRIE_EIO: an allocator may change errno. NULL is ignored. */
static inline void free_keeping_errno(const htrie_allocator *allocator, void *memory, size_t size)
{
    const int saved = errno;
    if (memory != NULL)
        memory_free(allocator, memory, size);
    errno = saved;
}

#endif
