/* From lines, or rows of CSV, to keys and values. It neither reads nor prints. */
#ifndef HTRIE_TOOLS_TABLE_H
#define HTRIE_TOOLS_TABLE_H

#include "tools/csv.h"
#include "tools/doubts.h"

/* Good until the next call. A key alone has an empty value. */
struct table_entry {
    struct span key, value;
    uint64_t line;
};

/* Set `options`, and leave the rest as zeros. */
struct table {
    const struct layout_options *options;
    struct doubts doubts;

    uint64_t fault_line;
    char fault[200];

    bool has_pairs;
    bool past_header;
    uint64_t first_line; /* of the row that the others must match, or 0 */
    size_t first_count;  /* its cells */
    struct csv_fit fit;
    char declared[2]; /* the delimiter that a line such as sep=; names */
    struct room decoded;
};

enum table_result {
    TABLE_ENTRY,
    TABLE_NO_ENTRY, /* no whole one is left in the text */
    TABLE_FAULT,    /* see `fault` and `fault_line` */
};

enum table_result table_next(struct table *table, struct text *text, struct table_entry *entry);

void table_free(struct table *table);

#endif
