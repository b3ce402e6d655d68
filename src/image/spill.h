/* A builder's temporary file: bytes are appended, and read back from anywhere. */
#ifndef HTRIE_IMAGE_SPILL_H
#define HTRIE_IMAGE_SPILL_H

#include "base/file.h"

/* The newest bytes wait in memory, and the file is not made until they overflow. */
struct spill {
    struct file file;
    const char *folder;
    uint64_t written; /* the bytes in the file */
    uint8_t *tail;    /* the owner supplies it before the first append */
    size_t tail_size;
    size_t tail_used;
};

static inline uint64_t spill_size(const struct spill *spill)
{
    return spill->written + spill->tail_used;
}

/* These return false with the cause in errno. A failed append may have added some of the bytes. */
bool hti_spill_append(struct spill *spill, const uint8_t *bytes, size_t size);
bool hti_spill_read(const struct spill *spill, uint64_t at, uint8_t *bytes, size_t size);

/* Forgets everything after the first `size` bytes. */
void hti_spill_rewind(struct spill *spill, uint64_t size);

#endif
