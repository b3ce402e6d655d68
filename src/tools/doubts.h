/*
 * Signs that a table was read otherwise than its writer meant. None is proof, so each ends in a
 * warning that names the option which would help.
 */
#ifndef HTRIE_TOOLS_DOUBTS_H
#define HTRIE_TOOLS_DOUBTS_H

#include "tools/text.h"

/* How the user said that the text is laid out. */
struct layout_options {
    bool keys, pairs, raw, csv, header;
    const char *delimiter; /* NULL to detect it */
    uint64_t skip;
};

/* It starts as zeros. A field that ends in _line has the first such line, or 0. */
struct doubts {
    uint64_t rows;
    uint64_t not_utf8_line, path_line, two_tabs_line;

    uint64_t separated_rows, separated_line; /* keys alone, but with a mark that parts cells */
    bool separated_then_not, has_bar;
    uint32_t lacked_marks; /* a bit for each of the rare marks that some key lacks */

    uint64_t quoted_keys, quoted_values, quoted_line, needed_quotes_line;
    uint64_t last_opened; /* the line of the last quote that was left open */

    uint64_t spaced_values, padded_line;

    uint64_t first_line;
    uint64_t value_line; /* with a value that is not empty */
    uint64_t later_empty_values;
    uint64_t bare_header_line; /* a header with no value; the reader sets it */
    bool first_is_comment;
    uint64_t heading_line;    /* the first with a value, if that is no number */
    uint64_t numbers, others; /* among the values after it */
    bool heading_says_value;
};

/* Takes a row as it was written, with its quotes or escapes. Keys alone have a NULL value. */
void doubts_note(struct doubts *doubts, const struct layout_options *options, struct span key,
                 struct span value, uint64_t line);

typedef void doubt_fn(uint64_t line, const char *warning, void *ctx);

void doubts_report(const struct doubts *doubts, const struct layout_options *options,
                   doubt_fn *warn, void *ctx);

#endif
