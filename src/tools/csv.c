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

enum { LONGEST_LINE_END = 3 };

/* `rest` starts with an LF or a CR. A CRLF that Windows writes in text mode becomes CR CR LF. */
static size_t line_end_size(struct span rest)
{
    return span_starts_with(rest, "\r\n") ? 2 : span_starts_with(rest, "\r\r\n") ? 3 : 1;
}

/* Passes a line end, or the end of the file. False if what follows is needed to tell. */
static bool pass_line_end(struct text *text)
{
    const struct span rest = {text->at, (size_t)(text->end - text->at)};
    if (!text->is_last && rest.len < LONGEST_LINE_END && !span_has(rest, '\n'))
        return false;
    text->at += rest.len != 0 ? line_end_size(rest) : 0;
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
    for (size_t at = 1; at < cell.len - 1;) {
        if (!exact && cell.bytes[at] == '\r') {
            out[len++] = '\n';
            at += line_end_size((struct span){cell.bytes + at, cell.len - at});
        } else {
            out[len++] = cell.bytes[at];
            at += cell.bytes[at] == '"' ? 2 : 1;
        }
    }
    return (struct span){out, len};
}

/* Lines are counted, not rows: a wrong delimiter takes the lines of a quoted cell for rows. */
static void count_row(struct csv_fit *fit, const struct csv_row *row, uint64_t lines)
{
    if (row->filled == 0)
        return;
    if (row->filled > 2) {
        fit->wider += lines;
    } else if (row->count < 2) {
        fit->narrower += lines;
    } else {
        fit->first_pair = fit->pairs == 0 ? row->line : fit->first_pair;
        fit->pairs += lines;
    }
}

/* A faulty line is passed, or one stray quote would make the right delimiter lose. */
static struct csv_fit fit_of(struct text text, const char *delimiter)
{
    enum { MOST_FAULTS = 16 }; /* each may cost a pass over the text */
    struct csv_fit fit = {.delimiter = delimiter};
    const char *const start = text.at;
    while (fit.faults < MOST_FAULTS) {
        struct csv_row row;
        struct span line;
        const enum csv_result result = csv_next_row(&text, delimiter, &row);
        if (result == CSV_ROW)
            count_row(&fit, &row, text.lines + 1 - row.line);
        else if (result != CSV_NO_ROW && csv_next_line(&text, &line))
            fit.faults++;
        else
            break;
    }
    fit.is_early = text.at == start && !text.is_last;
    return fit;
}

/* A delimiter is in every row, even of a table that is too wide. Other marks are only in some. */
static bool fits_better(struct csv_fit a, struct csv_fit b)
{
    const uint64_t a_lines = a.pairs + a.wider, b_lines = b.pairs + b.wider;
    return a_lines != b_lines ? a_lines > b_lines : a.pairs > b.pairs;
}

struct csv_fit csv_survey(struct text text, const char *delimiter)
{
    if (delimiter != NULL)
        return fit_of(text, delimiter);
    /* From the mark that cells hold most seldom. */
    const struct csv_fit fits[] = {fit_of(text, "\t"), fit_of(text, ";"), fit_of(text, ",")};
    enum { TABS, SEMICOLONS, COMMAS };
    size_t best = fits_better(fits[SEMICOLONS], fits[COMMAS]) ? SEMICOLONS : COMMAS;
    if (fits[TABS].pairs + fits[TABS].wider != 0 && !fits_better(fits[best], fits[TABS]))
        best = TABS;
    struct csv_fit fit = fits[best];
    /* Decimal commas win over semicolons by one line, if a title holds a comma too. */
    for (size_t rarer = 0; rarer < best; rarer++)
        if (fits[rarer].faults <= fit.faults && fits[rarer].pairs > (fit.pairs + fit.wider) / 2)
            fit.rival = fits[rarer].delimiter;
    fit.is_early = fits[TABS].is_early || fits[SEMICOLONS].is_early || fits[COMMAS].is_early;
    return fit;
}
