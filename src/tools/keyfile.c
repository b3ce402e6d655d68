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
    reader->visit(&(struct keyfile_record){.key = key, .key_len = len}, reader->ctx);
}

static void read_words(const struct reader *reader, const char *text, size_t size)
{
    for (size_t at = 0; at < size; at++) {
        const size_t start = at;
        while (at < size && !text_is_space(text[at]))
            at++;
        if (at > start)
            emit(reader, text + start, at - start);
    }
}

static bool read_lines(const struct reader *reader, const char *bytes, size_t size, bool pairs)
{
    struct text text = {.at = bytes, .end = bytes + size, .is_last = true};
    for (struct span line; text_next_line(&text, &line);) {
        if (span_is_blank(line))
            continue;
        struct keyfile_record record = {.key = line.bytes, .key_len = line.len};
        if (pairs) {
            const char *const tab = memchr(line.bytes, '\t', line.len);
            if (!tab)
                return reject(reader, "line %" PRIu64 ": no TAB between key and value", text.lines);
            record.key_len = (size_t)(tab - line.bytes);
            record.value = tab + 1;
            record.value_len = line.len - record.key_len - 1;
        }
        reader->visit(&record, reader->ctx);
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

static bool read_text(const struct reader *reader, const uint8_t *data, size_t size,
                      enum keyfile_format format)
{
    if (size == 0)
        return true;
    const struct encoding encoding = encoding_detect(data, size);
    if (encoding.unit == 1)
        return split_text(reader, data + encoding.mark, size - encoding.mark, format);

    uint8_t *utf8 = calloc(size, 2);
    if (!utf8)
        return reject(reader, "out of memory to convert %zu bytes to UTF-8", size);
    size_t utf8_size, offset;
    const char *fault = encoding_to_utf8(encoding, data, size, utf8, &utf8_size, &offset);
    const bool ok = fault ? reject(reader, "byte %zu: %s", offset, fault)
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
    const struct reader reader = {visit, ctx, error};
    if (format == KEYFILE_AUTO)
        format = looks_binary(&reader, data, size) ? KEYFILE_BINARY : KEYFILE_LINES;
    if (format >= KEYFILE_BINARY)
        return read_binary(&reader, data, size, format);
    return read_text(&reader, data, size, format);
}
