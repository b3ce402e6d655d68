/* The reader of key files: a pure function of a buffer, which neither prints nor exits. */
#ifndef HTRIE_TOOLS_KEYFILE_H
#define HTRIE_TOOLS_KEYFILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tools/text.h"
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
};

typedef void keyfile_visit_fn(const struct keyfile_record *record, void *ctx);

struct keyfile_error {
    char message[160]; /* the place, then the cause */
};

/* Visits the records in file order. On failure it may have visited those before the fault. */
bool keyfile_read(const uint8_t *data, size_t size, enum keyfile_format format,
                  keyfile_visit_fn *visit, void *ctx, struct keyfile_error *error);

#endif
