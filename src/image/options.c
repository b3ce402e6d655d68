#include "image/options.h"

#include "entry/options.h"

enum {
    IMAGE_FLAGS = HTRIE_IMAGE_COPY | HTRIE_IMAGE_VERIFY,
    IMAGE_OPTIONS_1_1 = offsetof(htrie_image_options, temp_dir) + sizeof(const char *),
    DEFAULT_BUFFER = 32 << 20, /* with all else that a builder holds, under 64 MiB */
    MIN_BUFFER = 64 << 10,
};

bool hti_image_settings_read(struct image_settings *settings, const htrie_image_options *options)
{
    *settings = (struct image_settings){0};
    htrie_image_options *const whole = &settings->options;
    if (options != NULL && !hti_struct_read(whole, sizeof *whole, options, IMAGE_OPTIONS_1_1))
        return false;
    if (whole->allocator != NULL) {
        if (whole->allocator->alloc == NULL)
            return false;
        settings->allocator = *whole->allocator;
    }
    whole->buffer_size =
        whole->buffer_size != 0 ? max_size(whole->buffer_size, MIN_BUFFER) : DEFAULT_BUFFER;
    whole->value_align = max_size(whole->value_align, 1);
    return (whole->flags & ~(uint32_t)IMAGE_FLAGS) == 0 &&
           whole->value_align <= HTRIE_IMAGE_MAX_ALIGN &&
           (whole->value_align & (whole->value_align - 1)) == 0;
}
