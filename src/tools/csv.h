/*
 * The rows of RFC 4180, with any delimiter and any line ends. A quote is special only at the start
 * of a cell, as spreadsheets have it.
 */
#ifndef HTRIE_TOOLS_CSV_H
#define HTRIE_TOOLS_CSV_H

#include "tools/text.h"

struct csv_row {
    struct span whole;    /* without its line end */
    struct span cells[2]; /* the first two, with their quotes */
    size_t count;
    size_t filled; /* the cells up to the last that is not empty; 0 for a blank row */
    uint64_t line; /* where it starts, or where its fault is */
};

enum csv_result {
    CSV_ROW,
    CSV_NO_ROW, /* no whole row is left */
    CSV_UNCLOSED_QUOTE,
    CSV_TEXT_AFTER_QUOTE,
};

/* Takes a row from the text only if it returns CSV_ROW. `delimiter` is not empty. */
enum csv_result csv_next_row(struct text *text, const char *delimiter, struct csv_row *row);

/* Takes a line whatever quotes it has. False if no whole line is left. */
bool csv_next_line(struct text *text, struct span *line);

/* The bytes that a cell stands for, which may be put in `out`, with room for the cell. Each line
 * end becomes an LF, unless `exact`. */
struct span csv_cell_text(struct span cell, bool exact, char *out);

/* How well a delimiter explains the rows of a text. */
struct csv_fit {
    const char *delimiter;
    uint64_t pairs;           /* the lines in rows of two cells, and perhaps some empty ones */
    uint64_t narrower, wider; /* those in rows of one, and of more */
    uint64_t faults;          /* those that start a row with a misplaced quote */
    uint64_t first_pair;      /* its line, or 0 */
    const char *rival;        /* a rarer mark that gives two cells in most lines too, or NULL */
    bool is_early;            /* with some delimiter, the first row goes on past the text */
};

/* A NULL `delimiter` stands for the best of the TAB, the comma and the semicolon. */
struct csv_fit csv_survey(struct text text, const char *delimiter);

#endif
