/* The reader of key files: a pure function of a buffer, which neither prints nor exits. */
#ifndef HTRIE_TOOLS_KEYFILE_H
#define HTRIE_TOOLS_KEYFILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tools/unicode.h"

enum keyfile_format {
    KEYFILE_AUTO,       /* KEYFILE_BINARY if it starts like one, else KEYFILE_LINES */
    KEYFILE_WORDS,      /* split at ASCII whitespace */
    KEYFILE_LINES,      /* one key a line */
    KEYFILE_PAIRS,      /* key TAB value */
    KEYFILE_BINARY,     /* u32 count, then u32 length and bytes for each key, little-endian; the
                           lengths count a NUL if every key ends in one */
    KEYFILE_BINARY_NUL, /* every length counts a NUL */
    KEYFILE_BINARY_RAW, /* no length does */
};

/* Good only during the call that is handed it. */
struct keyfile_record {
    const char *key;
    size_t key_len;
    const char *value; /* NULL except in KEYFILE_PAIRS */
    size_t value_len;
    uint64_t line; /* from 1, in KEYFILE_LINES and KEYFILE_PAIRS */
};

typedef void keyfile_visit_fn(const struct keyfile_record *record, void *ctx);

struct keyfile_error {
    char message[160]; /* the place, then the cause */
};

/* Visits the records in file order. On failure it may have visited those before the fault. */
bool keyfile_read(const uint8_t *data, size_t size, enum keyfile_format format,
                  keyfile_visit_fn *visit, void *ctx, struct keyfile_error *error);

/* How much of a text file has been read. It starts as zeros. */
struct keyfile_place {
    uint64_t bytes;
    uint64_t lines;
    struct encoding encoding;
};

/*
 * keyfile_read for text that comes in parts, in KEYFILE_LINES or KEYFILE_PAIRS. `data` is the file
 * from `place->bytes` on, and `last` says that it reaches the end. Otherwise the reader stops after
 * the last LF, if there is one, and the next part must start with the rest.
 */
bool keyfile_read_part(struct keyfile_place *place, const uint8_t *data, size_t size, bool last,
                       enum keyfile_format format, keyfile_visit_fn *visit, void *ctx,
                       struct keyfile_error *error);

/* Space, TAB, LF, VT, FF or CR, whatever the locale. */
static inline bool keyfile_is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

#endif
