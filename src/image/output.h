/* Writing an image in order, to a file or a stream, through a buffer and the checksum. A function
 * that returns false leaves the cause in errno. */
#ifndef HTRIE_IMAGE_OUTPUT_H
#define HTRIE_IMAGE_OUTPUT_H

#include "image/hash.h"
#include "image/spill.h"

struct output {
    FILE *stream; /* if NULL, `file` */
    struct file file;
    XXH64_state_t checksum;
    uint64_t flushed;
    uint8_t *buffer;
    size_t size, used;
};

/* Adds `size` bytes: from `bytes`, or else from `at` in `spill`, or else zeros. */
bool hti_output_any(struct output *output, const uint8_t *bytes, const struct spill *spill,
                    uint64_t at, uint64_t size);

/* Writes what is left, and then the checksum. */
bool hti_output_finish(struct output *output);

ALWAYS_INLINE bool output_bytes(struct output *output, const uint8_t *bytes, size_t size)
{
    if (unlikely(size > output->size - output->used))
        return hti_output_any(output, bytes, NULL, 0, size);
    bytes_copy(output->buffer + output->used, bytes, size);
    output->used += size;
    return true;
}

ALWAYS_INLINE uint64_t output_offset(const struct output *output)
{
    return output->flushed + output->used;
}

ALWAYS_INLINE bool output_padding(struct output *output, uint64_t align)
{
    const uint64_t size = align_offset(output_offset(output), align) - output_offset(output);
    return size == 0 || hti_output_any(output, NULL, NULL, 0, size);
}

#endif
