#include "tools/keyfile.h"

#include "base/compiler.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct reader {
    keyfile_visit_fn *visit;
    void *ctx;
    struct keyfile_error *error;
    struct keyfile_place *place;
};

PRINTF_LIKE(2) static bool reject(const struct reader *reader, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(reader->error->message, sizeof reader->error->message, format, args);
    va_end(args);
    return false;
}

static void emit(const struct reader *reader, const char *key, size_t len)
{
    reader->visit(
        &(struct keyfile_record){.key = key, .key_len = len, .line = reader->place->lines},
        reader->ctx);
}

static void read_words(const struct reader *reader, const char *text, size_t size)
{
    for (size_t at = 0; at < size; at++) {
        const size_t start = at;
        while (at < size && !keyfile_is_space(text[at]))
            at++;
        if (at > start)
            emit(reader, text + start, at - start);
    }
}

static bool is_blank(const char *line, size_t len)
{
    while (len && keyfile_is_space(line[len - 1]))
        len--;
    return len == 0;
}

static bool read_pair(const struct reader *reader, const char *line, size_t len)
{
    const uint64_t number = reader->place->lines;
    const char *tab = memchr(line, '\t', len);
    if (!tab)
        return reject(reader, "line %" PRIu64 ": no TAB between key and value", number);
    const size_t key_len = (size_t)(tab - line);
    reader->visit(&(struct keyfile_record){line, key_len, tab + 1, len - key_len - 1, number},
                  reader->ctx);
    return true;
}

static bool read_lines(const struct reader *reader, const char *text, size_t size, bool pairs)
{
    const char newline = reader->place->lines != 0 || memchr(text, '\n', size) ? '\n' : '\r';
    for (size_t at = 0; at < size;) {
        reader->place->lines++;
        const char *line = text + at;
        const char *end = memchr(line, newline, size - at);
        size_t len = end ? (size_t)(end - line) : size - at;
        at += len + 1;
        while (len && line[len - 1] == '\r')
            len--;
        /* Files that were joined with cat keep their byte-order marks. */
        for (; len >= 3 && memcmp(line, "\xef\xbb\xbf", 3) == 0; len -= 3)
            line += 3;
        if (is_blank(line, len))
            continue;
        if (!pairs)
            emit(reader, line, len);
        else if (!read_pair(reader, line, len))
            return false;
    }
    return true;
}

static bool split_text(const struct reader *reader, const uint8_t *text, size_t size,
                       enum keyfile_format format)
{
    if (format != KEYFILE_WORDS)
        return read_lines(reader, (const char *)text, size, format == KEYFILE_PAIRS);
    read_words(reader, (const char *)text, size);
    return true;
}

static bool read_text(const struct reader *reader, const uint8_t *data, size_t size, bool last,
                      enum keyfile_format format)
{
    struct keyfile_place *const place = reader->place;
    const uint64_t start = place->bytes;
    if (start == 0)
        place->encoding = encoding_detect(data, size);
    else
        place->encoding.mark = 0;
    const struct encoding encoding = place->encoding;
    if (!last)
        size = encoding_whole_lines(encoding, data, size);
    if (size == 0)
        return true;
    place->bytes += size;
    if (encoding.unit == 1)
        return split_text(reader, data + encoding.mark, size - encoding.mark, format);

    uint8_t *utf8 = calloc(size, 2);
    if (!utf8)
        return reject(reader, "out of memory to convert %zu bytes to UTF-8", size);
    size_t utf8_size, offset;
    const char *fault = encoding_to_utf8(encoding, data, size, utf8, &utf8_size, &offset);
    const bool ok = fault ? reject(reader, "byte %" PRIu64 ": %s", start + offset, fault)
                          : split_text(reader, utf8, utf8_size, format);
    free(utf8);
    return ok;
}

static uint32_t u32_at(const uint8_t *p)
{
    return p[0] | (uint32_t)p[1] << 8 | (uint32_t)p[2] << 16 | (uint32_t)p[3] << 24;
}

/* Checks the whole file, and learns whether every key ends in a NUL. */
static bool check_binary(const struct reader *reader, const uint8_t *data, size_t size,
                         bool need_nul, bool *all_nul)
{
    if (size < 4)
        return reject(reader, "byte %zu: the file ends inside its count of keys", size);
    const uint32_t count = u32_at(data);
    size_t at = 4;
    *all_nul = true;
    for (uint32_t i = 0; i < count; i++) {
        if (size - at < 4)
            return reject(reader, "byte %zu: the file ends after %" PRIu32 " of %" PRIu32 " keys",
                          at, i, count);
        const uint32_t len = u32_at(data + at);
        if (len > size - at - 4)
            return reject(reader,
                          "byte %zu: key %" PRIu32 " of %" PRIu32 " is cut off after %zu of its "
                          "%" PRIu32 " bytes",
                          at, i + 1, count, size - at - 4, len);
        *all_nul = *all_nul && len && data[at + 3 + len] == 0;
        if (need_nul && !*all_nul)
            return reject(reader, "byte %zu: key %" PRIu32 " does not end in a NUL", at, i + 1);
        at += 4 + (size_t)len;
    }
    if (at < size)
        return reject(reader, "byte %zu: the file goes on after its %" PRIu32 " keys", at, count);
    return true;
}

static bool read_binary(const struct reader *reader, const uint8_t *data, size_t size,
                        enum keyfile_format format)
{
    bool all_nul = false;
    if (!check_binary(reader, data, size, format == KEYFILE_BINARY_NUL, &all_nul))
        return false;
    const size_t counted_nul = all_nul && format != KEYFILE_BINARY_RAW;
    for (size_t at = 4; at < size;) {
        const size_t len = u32_at(data + at);
        emit(reader, (const char *)data + at + 4, len - counted_nul);
        at += 4 + len;
    }
    return true;
}

/*
 * A damaged binary file must be reported, not read as lines, so it is enough that the count or the
 * first length is under 2^16: outside UTF-32, text does not have two NULs in those places.
 */
static bool looks_binary(const struct reader *reader, const uint8_t *data, size_t size)
{
    bool all_nul;
    if (check_binary(reader, data, size, false, &all_nul))
        return true;
    const bool small_count = size >= 4 && u32_at(data) <= UINT16_MAX;
    const bool small_length = size >= 8 && u32_at(data + 4) <= UINT16_MAX;
    return (small_count || small_length) && encoding_detect(data, size).unit != 4;
}

bool keyfile_read(const uint8_t *data, size_t size, enum keyfile_format format,
                  keyfile_visit_fn *visit, void *ctx, struct keyfile_error *error)
{
    const struct reader reader = {visit, ctx, error, &(struct keyfile_place){0}};
    if (format == KEYFILE_AUTO)
        format = looks_binary(&reader, data, size) ? KEYFILE_BINARY : KEYFILE_LINES;
    if (format >= KEYFILE_BINARY)
        return read_binary(&reader, data, size, format);
    return read_text(&reader, data, size, true, format);
}

bool keyfile_read_part(struct keyfile_place *place, const uint8_t *data, size_t size, bool last,
                       enum keyfile_format format, keyfile_visit_fn *visit, void *ctx,
                       struct keyfile_error *error)
{
    return read_text(&(struct reader){visit, ctx, error, place}, data, size, last, format);
}
