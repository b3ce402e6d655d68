/* The reader of tables: parts read as the whole does, and any cells survive being written as CSV.
 */
#include <htrie.h>
#include <stdlib.h>

#include "fuzz.h"
#include "support/check.h"
#include "tools/table.h"

static uint64_t mix(uint64_t digest, struct span span)
{
    static const uint8_t seed[16];
    return digest * 31 + htrie_hash_xxh3(span.len != 0 ? span.bytes : "", span.len, seed, NULL);
}

static void mix_warning(uint64_t line, const char *warning, void *digest)
{
    CHECK(line != 0);
    *(uint64_t *)digest = mix(*(uint64_t *)digest + line, (struct span){warning, strlen(warning)});
}

/* Each part has a block of its exact size, so that a sanitizer sees any overrun. */
static struct text part_of(struct text text, struct span all, size_t from, size_t to)
{
    char *const copy = memcpy(malloc(to - from), all.bytes + from, to - from);
    text.at = copy;
    text.end = copy + (to - from);
    text.is_last = to == all.len;
    return text;
}

/* A digest of the entries, the fault and the warnings. The text comes `step` bytes at a time. */
static uint64_t read_table(const struct layout_options *options, struct span all, size_t step)
{
    struct table table = {.options = options};
    struct text text = {.newline = span_has(all, '\n') ? '\n' : '\r'};
    enum table_result result = TABLE_NO_ENTRY;
    uint64_t digest = 0, line = 0;
    for (size_t from = 0, to = 0; !text.is_last && result != TABLE_FAULT;) {
        to = all.len - to > step ? to + step : all.len;
        text = part_of(text, all, from, to);
        const char *const start = text.at;
        for (struct table_entry entry;
             (result = table_next(&table, &text, &entry)) == TABLE_ENTRY;) {
            CHECK(entry.line > line && entry.line > options->skip);
            line = entry.line;
            digest = mix(mix(digest + line, entry.key), entry.value);
        }
        from += (size_t)(text.at - start);
        free((void *)start);
        CHECK(result == TABLE_FAULT || !text.is_last || from == all.len);
    }
    if (result == TABLE_FAULT)
        mix_warning(table.fault_line, table.fault, &digest);
    doubts_report(&table.doubts, options, mix_warning, &digest);
    table_free(&table);
    return digest;
}

/* The table waits for a sample that is larger than any input here, so rows are cut apart too. */
static uint64_t read_rows(struct span all, const char *delimiter, size_t step)
{
    struct text text = {0};
    enum csv_result result = CSV_NO_ROW;
    uint64_t digest = 0;
    for (size_t from = 0, to = 0; !text.is_last && result == CSV_NO_ROW;) {
        to = all.len - to > step ? to + step : all.len;
        text = part_of(text, all, from, to);
        const char *const start = text.at;
        for (struct csv_row row; (result = csv_next_row(&text, delimiter, &row)) == CSV_ROW;)
            digest = mix(mix(digest + row.line + 7 * row.count + 49 * row.filled, row.cells[0]),
                         row.cells[1]);
        from += (size_t)(text.at - start);
        free((void *)start);
    }
    return digest + result;
}

static char *put_cell(char *out, struct span cell, char after)
{
    *out++ = '"';
    for (size_t i = 0; i < cell.len; i++) {
        if (cell.bytes[i] == '"')
            *out++ = '"';
        *out++ = cell.bytes[i];
    }
    *out++ = '"';
    *out++ = after;
    return out;
}

static bool are_same(struct span a, struct span b)
{
    return a.len == b.len && (a.len == 0 || memcmp(a.bytes, b.bytes, a.len) == 0);
}

static void check_quoting(struct span key, struct span value, char delimiter)
{
    char *const csv = malloc(2 * (key.len + value.len) + 6);
    struct text text = {csv, put_cell(put_cell(csv, key, delimiter), value, '\n'), .is_last = true};
    struct table table = {.options = &(struct layout_options){.csv = true, .raw = true}};
    struct table_entry entry;
    CHECK(table_next(&table, &text, &entry) == TABLE_ENTRY);
    CHECK(are_same(entry.key, key) && are_same(entry.value, value));
    CHECK(table_next(&table, &text, &entry) == TABLE_NO_ENTRY);
    table_free(&table);
    free(csv);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const delimiters[] = {NULL, ",", ", ", "||"};
    if (size < 3)
        return 0;
    const unsigned bits = data[0];
    const size_t step = 1U + data[1] % 64;
    const struct span all = {(const char *)data + 2, size - 2};
    const struct layout_options options = {
        .keys = (bits & 3) == 1,
        .pairs = (bits & 3) == 2,
        .raw = (bits & 4) != 0,
        .csv = (bits & 8) != 0,
        .header = (bits & 16) != 0,
        .delimiter = delimiters[bits >> 5 & 3],
        .skip = data[1] / 64,
    };
    CHECK(read_table(&options, all, step) == read_table(&options, all, all.len));
    const char *const delimiter = options.delimiter != NULL ? options.delimiter : ";";
    CHECK(read_rows(all, delimiter, step) == read_rows(all, delimiter, all.len));
    const size_t cut = step % all.len;
    check_quoting((struct span){all.bytes, cut}, (struct span){all.bytes + cut, all.len - cut},
                  ",;\t"[bits % 3]);
    return 0;
}
