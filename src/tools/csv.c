#include "tools/csv.h"

static bool is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

static bool is_at(const struct text *text, const char *delimiter)
{
    return *text->at == delimiter[0] &&
           span_starts_with((struct span){text->at, (size_t)(text->end - text->at)}, delimiter);
}

/* Passes an LF, a CRLF, a CR or the end of the file. False if what follows is needed to tell. */
static bool pass_line_end(struct text *text)
{
    const bool had_cr = text->at != text->end && *text->at == '\r';
    text->at += had_cr;
    if (text->at == text->end && !text->is_last)
        return false;
    text->at += text->at != text->end && *text->at == '\n';
    text->lines++;
    return true;
}

/* From an opening quote to just past the closing one. False if the text ends first. */
static bool pass_quoted(struct text *text)
{
    for (text->at++; text->at != text->end;) {
        if (is_line_end(*text->at)) {
            if (!pass_line_end(text))
                return false;
        } else if (*text->at++ == '"') {
            if (text->at == text->end || *text->at != '"')
                return true;
            text->at++;
        }
    }
    return false;
}

static void pass_plain(struct text *text, const char *delimiter)
{
    while (text->at != text->end && !is_line_end(*text->at) && !is_at(text, delimiter))
        text->at++;
}

static enum csv_result read_cell(struct text *text, const char *delimiter, struct csv_row *row)
{
    const char *const start = text->at;
    const uint64_t line = text->lines + 1;
    const bool quoted = start != text->end && *start == '"';
    if (quoted && !pass_quoted(text)) {
        row->line = line;
        return text->is_last ? CSV_UNCLOSED_QUOTE : CSV_NO_ROW;
    }
    const char *const past_quotes = text->at;
    pass_plain(text, delimiter);
    if (text->at == text->end && !text->is_last)
        return CSV_NO_ROW;
    if (quoted && text->at != past_quotes) {
        row->line = line;
        return CSV_TEXT_AFTER_QUOTE;
    }
    const struct span cell = {start, (size_t)(text->at - start)};
    if (row->count < 2)
        row->cells[row->count] = cell;
    row->count++;
    if (quoted ? cell.len > 2 : !span_is_blank(cell))
        row->filled = row->count;
    return CSV_ROW;
}

enum csv_result csv_next_row(struct text *text, const char *delimiter, struct csv_row *row)
{
    *row = (struct csv_row){.line = text->lines + 1};
    if (text->at == text->end)
        return CSV_NO_ROW;
    struct text rest = *text;
    row->whole.bytes = rest.at = text_past_marks(rest.at, rest.end);
    for (;; rest.at += strlen(delimiter)) {
        const enum csv_result result = read_cell(&rest, delimiter, row);
        if (result != CSV_ROW)
            return result;
        if (rest.at == rest.end || is_line_end(*rest.at))
            break;
    }
    row->whole.len = (size_t)(rest.at - row->whole.bytes);
    if (!pass_line_end(&rest))
        return CSV_NO_ROW;
    *text = rest;
    return CSV_ROW;
}

bool csv_next_line(struct text *text, struct span *line)
{
    struct text rest = *text;
    pass_plain(&rest, "\n");
    *line = (struct span){text->at, (size_t)(rest.at - text->at)};
    if (text->at == text->end || !pass_line_end(&rest))
        return false;
    *text = rest;
    return true;
}

struct span csv_cell_text(struct span cell, bool exact, char *out)
{
    if (cell.len == 0 || cell.bytes[0] != '"')
        return cell;
    size_t len = 0;
    for (size_t at = 1; at < cell.len - 1; at++) {
        const bool is_cr = !exact && cell.bytes[at] == '\r';
        out[len++] = is_cr ? '\n' : cell.bytes[at];
        at += cell.bytes[at] == '"' || (is_cr && cell.bytes[at + 1] == '\n');
    }
    return (struct span){out, len};
}

static struct csv_fit fit_of(struct text text, const char *delimiter)
{
    struct csv_fit fit = {.delimiter = delimiter};
    enum csv_result result;
    const char *const start = text.at;
    for (struct csv_row row; (result = csv_next_row(&text, delimiter, &row)) == CSV_ROW;) {
        if (row.filled > 2)
            fit.wider++;
        else if (row.filled != 0 && row.count >= 2 && fit.pairs++ == 0)
            fit.first_pair = row.line;
    }
    fit.is_early = result == CSV_NO_ROW && text.at == start && !text.is_last;
    return fit;
}

/* A delimiter is in every row, even of a table that is too wide. Other marks are only in some. */
static bool fits_better(struct csv_fit a, struct csv_fit b)
{
    const uint64_t a_rows = a.pairs + a.wider, b_rows = b.pairs + b.wider;
    return a_rows != b_rows ? a_rows > b_rows : a.pairs > b.pairs;
}

struct csv_fit csv_survey(struct text text, const char *delimiter)
{
    if (delimiter != NULL)
        return fit_of(text, delimiter);
    const struct csv_fit commas = fit_of(text, ","), semicolons = fit_of(text, ";"),
                         tabs = fit_of(text, "\t");
    struct csv_fit best = fits_better(semicolons, commas) ? semicolons : commas;
    best.ambiguous =
        best.pairs != 0 && !fits_better(semicolons, commas) && !fits_better(commas, semicolons);
    /* A TAB wins a tie, since a cell seldom holds one. */
    if (tabs.pairs + tabs.wider != 0 && !fits_better(best, tabs))
        best = tabs;
    best.is_early = commas.is_early || semicolons.is_early || tabs.is_early;
    return best;
}
