/* A sorted array of entries, against which every way to read an image is checked. */
#ifndef TESTS_IMAGE_REFERENCE_H
#define TESTS_IMAGE_REFERENCE_H

#include <htrie/image.h>

/* A block from malloc of exactly its size, so that a sanitizer sees any overrun. */
struct bytes {
    uint8_t *at;
    size_t size;
};

struct bytes bytes_of(const void *from, size_t size);
bool bytes_are(struct bytes bytes, const void *other, size_t size);

struct pair {
    struct bytes key, value;
};

struct reference {
    struct pair *pairs;
    size_t count;
};

void reference_put(struct reference *reference, const void *key, size_t len, const void *value,
                   size_t value_len);
void reference_free(struct reference *reference);

/* Checks that the image verifies, and that all its answers are the reference's. */
void reference_check(const struct reference *reference, const htrie_image *image);

/* What a builder writes to a stream, and what it writes given just these entries. */
struct bytes written_by(htrie_image_builder *builder);
struct bytes reference_image(const struct reference *reference, size_t value_align);

#endif
