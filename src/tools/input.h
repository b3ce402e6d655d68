/* A stream of text in any Unicode encoding, read as UTF-8 a part at a time. */
#ifndef HTRIE_TOOLS_INPUT_H
#define HTRIE_TOOLS_INPUT_H

#include <stdio.h>

#include "tools/text.h"
#include "tools/unicode.h"

/* Set the first two fields, and leave the rest as zeros. */
struct input {
    FILE *file;
    bool any_bytes; /* do not refuse what is plainly not text */

    struct text text;
    uint64_t bytes_done;

    struct encoding encoding;
    struct room part; /* as in the file */
    size_t part_held;
    struct room utf8;
    char fault[96];
};

/* Adds to what is left of `text`, which at least doubles. Returns NULL, or what went wrong. */
const char *input_read_more(struct input *input);

void input_free(struct input *input);

#endif
