#include "tools/table.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/compiler.h"
#include "tools/escape.h"

/* So that a quote which is never closed does not draw the whole file into memory. */
enum { MAX_ROW_MIB = 32, MAX_ROW = MAX_ROW_MIB << 20 };

PRINTF_LIKE(3) static bool reject(struct table *table, uint64_t line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(table->fault, sizeof table->fault, format, arguments);
    va_end(arguments);
    table->fault_line = line;
    return false;
}

static bool make_room(struct table *table, size_t size, uint64_t line)
{
    return room_reserve(&table->decoded, size) || reject(table, line, "out of memory");
}

/* True once, if there is a header. */
static bool passes_header(struct table *table, bool has_value, uint64_t line)
{
    const bool is_header = table->options->header && !table->past_header;
    if (is_header && !has_value)
        table->doubts.bare_header_line = line;
    table->past_header = true;
    return is_header;
}

/* ---- Lines ---- */

/* Any of these means that the lines were not told apart as their writer meant. */
static bool check_line(struct table *table, const struct text *text, struct span line)
{
    if (text->newline == '\r' && span_has(line, '\n'))
        return reject(table, text->lines,
                      "has an LF, but earlier lines end in CR; end all lines alike");
    if (table->options->raw)
        return true;
    if (span_has(line, '\0'))
        return reject(table, text->lines,
                      "has a NUL, so this may not be text; write a NUL as \\x00, or use --raw");
    return !span_has(line, '\r') ||
           reject(table, text->lines,
                  "has a CR inside it; end all lines alike, write a CR as \\r, or use --raw or "
                  "--csv");
}

/* The first line decides between pairs and keys, unless an option has. */
static bool split_line(struct table *table, struct span line, struct table_entry *entry)
{
    const char *const tab = table->options->keys ? NULL : memchr(line.bytes, '\t', line.len);
    if (table->first_line == 0) {
        table->first_line = entry->line;
        table->has_pairs = table->options->pairs || tab != NULL;
    }
    if (table->has_pairs && tab == NULL)
        return reject(table, entry->line, "no TAB between key and value; %s",
                      table->first_line == entry->line
                          ? "use --csv for other delimiters, or --skip=N for a title"
                          : "use --csv if a cell in quotes has a line break");
    if (!table->has_pairs && tab != NULL)
        return reject(table, entry->line,
                      "has a TAB, but line %" PRIu64 " has none; use --skip=%" PRIu64
                      " if a title stands above it, --csv for quoted cells, or --keys if whole "
                      "lines are keys",
                      table->first_line, entry->line - 1);
    entry->key = line;
    if (tab != NULL) {
        entry->key.len = (size_t)(tab - line.bytes);
        entry->value = (struct span){tab + 1, line.len - entry->key.len - 1};
    }
    return true;
}

static bool decode_line(struct table *table, struct span line, struct table_entry *entry)
{
    if (!make_room(table, line.len, entry->line))
        return false;
    char *out = table->decoded.bytes;
    struct span *const cells[] = {&entry->key, &entry->value};
    for (size_t i = 0; i < 2; i++) {
        const char *const bad = escape_decode(cells[i]->bytes, cells[i]->len, out, &cells[i]->len);
        if (bad != NULL)
            return reject(
                table, entry->line,
                "bad escape at byte %zu; write a backslash as \\\\, or use --raw or --csv",
                (size_t)(bad - line.bytes) + 1);
        cells[i]->bytes = out;
        out += cells[i]->len;
    }
    return true;
}

static bool has_text_after_tab(struct span line)
{
    const char *const tab = memchr(line.bytes, '\t', line.len);
    return tab != NULL && !span_is_blank((struct span){tab, line.len - (size_t)(tab - line.bytes)});
}

static bool next_line(struct table *table, struct text *text, struct table_entry *entry)
{
    const struct layout_options *const options = table->options;
    for (struct span line; text_next_line(text, &line);) {
        if (text->lines <= options->skip || span_is_blank(line))
            continue;
        if (!check_line(table, text, line))
            return false;
        if (!table->past_header && passes_header(table, has_text_after_tab(line), text->lines))
            continue;
        *entry = (struct table_entry){.line = text->lines};
        if (!split_line(table, line, entry))
            return false;
        doubts_note(&table->doubts, options, entry->key, entry->value, entry->line);
        return options->raw || !span_has(line, '\\') || decode_line(table, line, entry);
    }
    return false;
}

/* ---- CSV ---- */

/* Excel takes a first line such as sep=; for the name of the delimiter. */
static void pass_declaration(struct table *table, struct text *text)
{
    struct text rest = *text;
    struct span line;
    if (csv_next_line(&rest, &line) && line.len == 5 && span_starts_with(line, "sep=") &&
        line.bytes[4] != '"' && line.bytes[4] != '\0') {
        table->declared[0] = line.bytes[4];
        *text = rest;
    }
}

/* Passes what stands above the table, and settles the delimiter and the columns. False if that
 * takes more text. */
static bool start_csv(struct table *table, struct text *text)
{
    enum { SAMPLE = 256 << 10 };
    const struct layout_options *const options = table->options;
    if (text->lines == 0)
        pass_declaration(table, text);
    struct text rest = *text;
    for (struct span line; csv_next_line(&rest, &line); *text = rest)
        if (rest.lines > options->skip && !span_is_blank(line))
            break;
    if (text->lines < options->skip || (!text->is_last && text->end - text->at < SAMPLE))
        return false;
    const char *const declared = table->declared[0] != '\0' ? table->declared : NULL;
    const struct csv_fit fit =
        csv_survey(*text, options->delimiter != NULL ? options->delimiter : declared);
    if (fit.is_early && text->end - text->at < MAX_ROW)
        return false;
    if (fit.rival != NULL)
        return reject(table, text->lines + 1,
                      "two delimiters could part the cells; choose with --delimiter='%s' or "
                      "--delimiter='%s'",
                      fit.delimiter, fit.rival[0] == '\t' ? "tab" : fit.rival);
    table->fit = fit;
    table->has_pairs = options->pairs || (!options->keys && fit.pairs + fit.wider != 0);
    return true;
}

/* Not #fff or #1, which may be a key that lacks its value. */
static bool is_comment(const struct table *table, const struct csv_row *row)
{
    return table->has_pairs && table->first_line == 0 && row->count == 1 &&
           span_starts_with(row->whole, "#") &&
           (row->whole.len == 1 || row->whole.bytes[1] == '#' ||
            text_is_space(row->whole.bytes[1]));
}

static bool may_be_title(const struct table *table, const struct csv_row *row)
{
    return table->first_line == 0 && table->has_pairs && table->fit.first_pair > row->line &&
           table->fit.pairs >= table->fit.narrower;
}

static bool check_length(struct table *table, size_t len, uint64_t line)
{
    return len <= MAX_ROW ||
           reject(table, line, "a row is longer than %d MiB; is a quote never closed?",
                  MAX_ROW_MIB);
}

static const char *cells_for(size_t count)
{
    return count == 1 ? "cell" : "cells";
}

/* Every row has the cells of the first. Those past the key and the value must be empty. */
static bool check_count(struct table *table, const struct csv_row *row)
{
    const size_t wanted = table->has_pairs ? 2 : 1;
    const bool fits = row->count >= wanted && row->filled <= wanted;
    if (fits && table->first_line == 0) {
        table->first_line = row->line;
        table->first_count = row->count;
    }
    if (fits && row->count == table->first_count)
        return true;
    if (fits)
        return reject(table, row->line, "has %zu %s, but line %" PRIu64 " has %zu", row->count,
                      cells_for(row->count), table->first_line, table->first_count);
    char advice[96];
    if (may_be_title(table, row))
        snprintf(advice, sizeof advice,
                 "use --skip=%" PRIu64 " if it is a title, or else --delimiter",
                 table->fit.first_pair - 1);
    else
        snprintf(advice, sizeof advice, "%s",
                 row->count < wanted ? "add the value, or use --delimiter, or --skip=N for a title"
                                     : "drop other columns, quote a cell that holds the "
                                       "delimiter, or use --delimiter");
    return reject(table, row->line, "has %zu %s, not %zu; %s", row->count, cells_for(row->count),
                  wanted, advice);
}

static bool take_row(struct table *table, const struct csv_row *row, struct table_entry *entry)
{
    const bool raw = table->options->raw;
    if (!make_room(table, row->whole.len, row->line))
        return false;
    const struct span key = row->cells[0],
                      value = table->has_pairs ? row->cells[1] : (struct span){0};
    doubts_note(&table->doubts, table->options, key, value, row->line);
    *entry =
        (struct table_entry){csv_cell_text(key, raw, table->decoded.bytes),
                             csv_cell_text(value, raw, table->decoded.bytes + key.len), row->line};
    return true;
}

static bool next_row(struct table *table, struct text *text, struct table_entry *entry)
{
    struct csv_row row = {.line = text->lines + 1};
    enum csv_result result = CSV_NO_ROW;
    const bool started = table->fit.delimiter != NULL || start_csv(table, text);
    while (started && (result = csv_next_row(text, table->fit.delimiter, &row)) == CSV_ROW) {
        if (!table->options->raw && span_has(row.whole, '\0'))
            return reject(table, row.line,
                          "has a NUL, so this may not be text; use --raw if it is");
        if (row.filled == 0 || is_comment(table, &row))
            continue;
        if (!check_length(table, row.whole.len, row.line) || !check_count(table, &row))
            return false;
        if (!passes_header(table, row.filled >= 2, row.line))
            return take_row(table, &row, entry);
    }
    if (result == CSV_UNCLOSED_QUOTE)
        return reject(table, row.line,
                      "a quote is never closed; put a cell that starts with a quote in quotes, and "
                      "double its own");
    if (result == CSV_TEXT_AFTER_QUOTE)
        return reject(table, row.line,
                      "a cell goes on after its closing quote; double each quote inside it, or "
                      "use --delimiter, or --skip=N for a title");
    if (table->fault_line == 0)
        check_length(table, (size_t)(text->end - text->at), row.line);
    return false;
}

enum table_result table_next(struct table *table, struct text *text, struct table_entry *entry)
{
    if (table->options->csv ? next_row(table, text, entry) : next_line(table, text, entry))
        return TABLE_ENTRY;
    return table->fault_line != 0 ? TABLE_FAULT : TABLE_NO_ENTRY;
}

void table_free(struct table *table)
{
    free(table->decoded.bytes);
}
