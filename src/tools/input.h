/* A stream of text in any Unicode encoding, read as UTF-8 a part at a time. */
#ifndef HTRIE_TOOLS_INPUT_H
#define HTRIE_TOOLS_INPUT_H

#include <stdio.h>

#include "base/file.h"
#include "tools/text.h"
#include "tools/unicode.h"

/* Set the first four fields, and leave the rest as zeros. */
struct input {
    FILE *file;
    bool any_bytes;      /* do not refuse what is plainly not text */
    bool lines_hold_crs; /* so a CR ends a line only if the whole text has no LF */
    const char *temp_dir;

    struct text text;
    uint64_t bytes_done;

    struct encoding encoding;
    struct room part; /* as in the file */
    size_t part_held;
    struct room utf8;
    char fault[96];

    struct file ahead; /* UTF-8 that was read in search of an LF; open if `has_ahead` */
    bool has_ahead;
    uint64_t ahead_size, ahead_done;
};

/* Adds to what is left of `text`, which at least doubles. Returns NULL, or what went wrong. */
const char *input_read_more(struct input *input);

void input_free(struct input *input);

#endif
