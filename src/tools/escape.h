/* The escapes by which any bytes pass through a line of UTF-8 text, and come back the same. */
#ifndef HTRIE_TOOLS_ESCAPE_H
#define HTRIE_TOOLS_ESCAPE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* Writes printable UTF-8 as it is, and escapes all else. */
void escape_write(FILE *out, const uint8_t *bytes, size_t len);

/* Writes a key, a TAB and a value as one line; or the key alone if `value` is NULL. The line is
 * never blank, because a reader would skip it. */
void escape_write_line(FILE *out, const uint8_t *key, size_t len, const uint8_t *value,
                       size_t value_len);

/* Decodes `text` into `out`, which has room for `len` bytes and may be `text` itself. Returns NULL,
 * or the backslash of a bad escape. */
const char *escape_decode(const char *text, size_t len, char *out, size_t *out_len);

#endif
