#include "tools/doubts.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/bytes.h"
#include "tools/unicode.h"

static void note_line(uint64_t *first, bool seen, uint64_t line)
{
    if (*first == 0 && seen)
        *first = line;
}

static bool is_letter(char c)
{
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_one_of(char c, const char *set)
{
    while (*set != '\0' && *set != c)
        set++;
    return *set != '\0';
}

static bool has_text(struct span cell, const char *text)
{
    for (size_t at = 0; at < cell.len; at++)
        if (span_starts_with((struct span){cell.bytes + at, cell.len - at}, text))
            return true;
    return false;
}

static bool is_utf8(struct span text)
{
    const uint8_t *const bytes = (const uint8_t *)text.bytes;
    size_t at = 0;
    while (text.len - at >= 8 && (load64(bytes + at) & UINT64_C(0x8080808080808080)) == 0)
        at += 8;
    for (size_t size; at < text.len; at += size) {
        uint32_t point;
        size = bytes[at] < 0x80 ? 1 : utf8_decode(bytes + at, text.len - at, &point);
        if (size == 0)
            return false;
    }
    return true;
}

/* ---- Backslashes ---- */

static bool ends_in_extension(struct span cell)
{
    size_t letters = 0;
    while (letters < cell.len && is_letter(cell.bytes[cell.len - 1 - letters]))
        letters++;
    return letters != 0 && letters <= 4 && letters < cell.len &&
           cell.bytes[cell.len - 1 - letters] == '.';
}

static bool ends_in_drive(struct span before)
{
    const char *const end = before.bytes + before.len;
    return before.len >= 2 && end[-1] == ':' && is_letter(end[-2]) &&
           (before.len == 2 || is_one_of(end[-3], " \"'=("));
}

static bool starts_like_path(struct span cell)
{
    return span_starts_with(cell, "\\\\") || span_starts_with(cell, ".\\") ||
           span_starts_with(cell, "..\\") || (span_starts_with(cell, "%") && has_text(cell, "%\\"));
}

static bool ends_in_file_name(struct span cell)
{
    size_t start = cell.len;
    while (start != 0 && cell.bytes[start - 1] != '\\')
        start--;
    const struct span name = {cell.bytes + start, cell.len - start};
    return !span_has(name, ' ') && ends_in_extension(name);
}

/* Whether an escape would turn a part of a Windows path into another byte. */
static bool has_path(struct span cell)
{
    if (!span_has(cell, '\\'))
        return false;
    const bool is_path =
        ends_in_file_name(cell) || (!span_has(cell, ' ') && starts_like_path(cell));
    for (size_t at = 0; at + 1 < cell.len; at++) {
        if (cell.bytes[at] != '\\')
            continue;
        const char name = cell.bytes[at + 1];
        if (is_letter(name) &&
            ((is_path && name != 'x') || ends_in_drive((struct span){cell.bytes, at})))
            return true;
        at++;
    }
    return false;
}

/* ---- Quotes and delimiters ---- */

static bool is_quoted(struct span cell)
{
    return cell.len >= 2 && cell.bytes[0] == '"' && cell.bytes[cell.len - 1] == '"';
}

/* A spreadsheet quotes only the cells that need it. */
static bool has_needed_quotes(struct span cell)
{
    if (!is_quoted(cell))
        return false;
    const struct span inside = {cell.bytes + 1, cell.len - 2};
    return span_has(inside, '"') || span_has(inside, ',') || span_has(inside, ';') ||
           span_has(inside, ' ') || span_has(inside, '\t');
}

/* A cell with a TAB or a line break comes apart: one piece opens the quotes, and one closes them.
 */
static void note_quotes(struct doubts *doubts, struct span cell, uint64_t line)
{
    enum { MOST_CELL_LINES = 8 };
    if (has_needed_quotes(cell)) {
        note_line(&doubts->needed_quotes_line, true, line);
    } else if (is_quoted(cell)) {
        note_line(&doubts->quoted_line, true, line);
    } else if (cell.len > 1 && cell.bytes[0] == '"') {
        doubts->last_opened = line;
    } else if (cell.len > 1 && cell.bytes[cell.len - 1] == '"') {
        note_line(&doubts->needed_quotes_line, line - doubts->last_opened < MOST_CELL_LINES,
                  doubts->last_opened);
    }
}

static void note_separators(struct doubts *doubts, struct span key, uint64_t line)
{
    const bool usual = span_has(key, ',') || span_has(key, ';') || span_has(key, '\t');
    const bool separated = usual || span_has(key, '|');
    doubts->has_bar |= separated && !usual;
    doubts->separated_then_not |= !separated && doubts->separated_rows != 0;
    doubts->separated_rows += separated;
    note_line(&doubts->separated_line, separated, line);
}

/* Keys hold these so often that they count only if every key has one. Beside a value only the
 * first counts, and the last two only for a user who said --csv. */
static const char *const rare_marks[] = {"|", "=", ": ", "  ", ":", " "};
enum { RARE_MARKS = sizeof rare_marks / sizeof *rare_marks, ALL_MARKS = (1 << RARE_MARKS) - 1 };

static void note_rare_marks(struct doubts *doubts, bool csv, struct span key, bool has_value)
{
    uint32_t sought = has_value ? 0 : RARE_MARKS - 2;
    if (csv)
        sought = is_quoted(key) ? 0 : has_value ? 1 : RARE_MARKS;
    for (uint32_t i = 0; i < RARE_MARKS && doubts->lacked_marks != ALL_MARKS; i++)
        if (i >= sought || !has_text(key, rare_marks[i]))
            doubts->lacked_marks |= UINT32_C(1) << i;
}

static const char *mark_in_every_key(const struct doubts *doubts)
{
    for (uint32_t i = 0; i < RARE_MARKS && doubts->rows > 1; i++)
        if ((doubts->lacked_marks >> i & 1) == 0)
            return rare_marks[i];
    return NULL;
}

/* A blank key is written with an escape, and so is meant. */
static bool is_padded(struct span key)
{
    return !span_is_blank(key) && !span_starts_with(key, "\\&") &&
           (key.bytes[0] == ' ' || key.bytes[key.len - 1] == ' ');
}

/* ---- Titles and headers ---- */

static bool is_number(struct span cell)
{
    bool has_digit = false;
    for (size_t at = 0; at < cell.len; at++) {
        if (!is_digit(cell.bytes[at]) && !is_one_of(cell.bytes[at], "+-.,\" "))
            return false;
        has_digit |= is_digit(cell.bytes[at]);
    }
    return has_digit;
}

static bool says_value(struct span cell)
{
    const struct span word = is_quoted(cell) ? (struct span){cell.bytes + 1, cell.len - 2} : cell;
    return word.len == 5 && (span_starts_with(word, "value") || span_starts_with(word, "Value") ||
                             span_starts_with(word, "VALUE"));
}

static void note_heading(struct doubts *doubts, struct span key, struct span value, uint64_t line)
{
    if (doubts->rows == 1)
        doubts->first_is_comment = span_starts_with(key, "# ");
    if (value.len == 0 || (value.len == 2 && is_quoted(value))) {
        doubts->later_empty_values += doubts->value_line != 0;
    } else if (doubts->value_line == 0) {
        doubts->value_line = line;
        note_line(&doubts->heading_line, !is_number(value), line);
        doubts->heading_says_value = says_value(value);
    } else if (doubts->others == 0 && is_number(value)) {
        doubts->numbers++;
    } else {
        doubts->heading_says_value &= !says_value(value);
        doubts->others++;
    }
}

void doubts_note(struct doubts *doubts, const struct layout_options *options, struct span key,
                 struct span value, uint64_t line)
{
    doubts->rows++;
    note_line(&doubts->first_line, true, line);
    if (!options->raw) {
        note_line(&doubts->not_utf8_line, !is_utf8(key) || !is_utf8(value), line);
        note_line(&doubts->path_line, !options->csv && (has_path(key) || has_path(value)), line);
    }
    if (options->keys || options->pairs)
        return;
    if (!options->csv) {
        note_quotes(doubts, key, line);
        note_quotes(doubts, value, line);
        doubts->quoted_keys += is_quoted(key);
        doubts->quoted_values += is_quoted(value);
        note_line(&doubts->two_tabs_line, span_has(value, '\t'), line);
    }
    note_line(&doubts->padded_line, is_padded(key), line);
    note_rare_marks(doubts, options->csv, key, value.bytes != NULL);
    if (value.bytes == NULL) {
        if (!options->csv || !is_quoted(key))
            note_separators(doubts, key, line);
    } else {
        doubts->spaced_values += options->csv && span_starts_with(value, " ");
        note_heading(doubts, key, value, line);
    }
}

static bool is_most(const struct doubts *doubts, uint64_t rows)
{
    return rows > doubts->rows / 2;
}

static void report_mark(const struct doubts *doubts, const char *mark, doubt_fn *warn, void *ctx)
{
    char warning[128];
    snprintf(warning, sizeof warning,
             "every key holds '%s'; use --delimiter='%s' if it parts the cells, or else --%s", mark,
             mark, doubts->value_line != 0 ? "pairs" : "keys");
    warn(doubts->first_line, warning, ctx);
}

static void report_cells(const struct doubts *doubts, const struct layout_options *options,
                         doubt_fn *warn, void *ctx)
{
    const char *const mark = mark_in_every_key(doubts);
    if (is_most(doubts, doubts->separated_rows) ||
        (doubts->separated_rows > 1 && !doubts->separated_then_not))
        warn(doubts->separated_line,
             doubts->has_bar || options->csv
                 ? "this looks like a table, but whole lines were stored as keys; use "
                   "--delimiter, as in --delimiter='|', or --keys if that is meant"
                 : "this looks like CSV, but whole lines were stored as keys; use --csv, or --keys "
                   "if that is meant",
             ctx);
    else if (mark != NULL)
        report_mark(doubts, mark, warn, ctx);
    else if (doubts->needed_quotes_line != 0 || is_most(doubts, doubts->quoted_keys) ||
             (doubts->quoted_values > 1 && is_most(doubts, doubts->quoted_values)))
        warn(doubts->needed_quotes_line != 0 ? doubts->needed_quotes_line : doubts->quoted_line,
             "a cell is in quotes, which were stored as a part of it; use --csv to take them off",
             ctx);
    if (doubts->two_tabs_line != 0)
        warn(doubts->two_tabs_line,
             "has more than one TAB, and all that follows the first was stored as the value; use "
             "--csv to drop empty columns, or --pairs if that is meant",
             ctx);
    if (is_most(doubts, doubts->spaced_values))
        warn(doubts->value_line,
             "values start with a space, which was stored; use --delimiter, as in "
             "--delimiter=', ', to drop it",
             ctx);
    else if (doubts->padded_line != 0)
        warn(doubts->padded_line,
             "a key starts or ends with a space, which was stored; remove it, or use --pairs or "
             "--keys if that is meant",
             ctx);
}

static void report_heading(const struct doubts *doubts, const struct layout_options *options,
                           doubt_fn *warn, void *ctx)
{
    const bool has_title =
        doubts->value_line > doubts->first_line && doubts->later_empty_values <= doubts->rows / 8;
    char warning[160];
    if (doubts->bare_header_line != 0 && doubts->value_line != 0) {
        snprintf(warning, sizeof warning,
                 "this was taken for the header, but looks like a title; use --skip=%" PRIu64
                 ", or --pairs if that is meant",
                 doubts->value_line - 1);
        warn(doubts->bare_header_line, warning, ctx);
    } else if (has_title || (doubts->first_is_comment && doubts->rows > 1)) {
        snprintf(warning, sizeof warning,
                 "this looks like a title, but was stored as an entry; use --skip=%" PRIu64
                 ", or --pairs if that is meant",
                 has_title ? doubts->value_line - 1 : doubts->first_line);
        warn(doubts->first_line, warning, ctx);
    }
    if (doubts->heading_line != 0 &&
        (doubts->heading_says_value ? doubts->numbers + doubts->others != 0
                                    : doubts->numbers > 1 && doubts->others == 0))
        warn(doubts->heading_line,
             options->header ? "this looks like the header, but was stored as an entry; use "
                               "--skip=N for the lines above it, or --pairs if that is meant"
                             : "this looks like a header, but was stored as an entry; use "
                               "--header, or --pairs if that is meant",
             ctx);
}

void doubts_report(const struct doubts *doubts, const struct layout_options *options,
                   doubt_fn *warn, void *ctx)
{
    if (doubts->not_utf8_line != 0)
        warn(doubts->not_utf8_line,
             "not UTF-8, and the bytes were stored as they are; convert the text, as with "
             "'iconv -f WINDOWS-1252 -t UTF-8', or use --raw if that is meant",
             ctx);
    if (doubts->path_line != 0)
        warn(doubts->path_line,
             "this looks like a Windows path, but its backslashes were read as escapes; use --raw",
             ctx);
    if (options->keys || options->pairs)
        return;
    report_cells(doubts, options, warn, ctx);
    report_heading(doubts, options, warn, ctx);
}
