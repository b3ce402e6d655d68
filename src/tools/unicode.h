/* Recognises UTF-16 and UTF-32 text and turns it into UTF-8. */
#ifndef HTRIE_TOOLS_UNICODE_H
#define HTRIE_TOOLS_UNICODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct encoding {
    size_t unit; /* bytes in a code unit; 1 for UTF-8 and for bytes of no known encoding */
    bool big_endian;
    size_t mark; /* length of the byte-order mark */
};

struct encoding encoding_detect(const uint8_t *data, size_t size);

/* The bytes that can be converted without those that follow. */
size_t encoding_whole_characters(struct encoding encoding, const uint8_t *data, size_t size);

/* Decodes the character that `size` bytes, at least one, start with. Returns its length, or 0 if
 * they start with no valid UTF-8. */
size_t utf8_decode(const uint8_t *bytes, size_t size, uint32_t *point);

/*
 * Converts text and drops its mark; `out` has room for 2 * size bytes. Text whose unit is 1 is
 * copied unchecked. Returns NULL, or what is wrong at `*offset`.
 */
const char *encoding_to_utf8(struct encoding encoding, const uint8_t *data, size_t size,
                             uint8_t *out, size_t *out_size, size_t *offset);

#endif
