#include "keys/records.h"

#include "tools/unicode.h"

#include <inttypes.h>

/* Returns why the reader would not give this key back, or NULL. */
static const char *obstacle(struct key key, bool first, enum keyfile_format format)
{
    if (format >= KEYFILE_BINARY)
        return key.len >= UINT32_MAX ? "is too long" : NULL;
    size_t spaces = 0;
    for (size_t i = 0; i < key.len; i++)
        spaces += text_is_space(key.bytes[i]);
    if (spaces == key.len)
        return "is blank";
    if (format == KEYFILE_WORDS && spaces)
        return "holds whitespace";
    if (memchr(key.bytes, '\n', key.len) || key.bytes[key.len - 1] == '\r')
        return "holds a line ending";
    if (format == KEYFILE_PAIRS && memchr(key.bytes, '\t', key.len))
        return "holds a TAB";
    if (first && encoding_detect((const uint8_t *)key.bytes, key.len).mark)
        return "starts with a byte-order mark";
    return NULL;
}

void records_check(const struct records *records, enum keyfile_format format)
{
    if (stream_is_numeric(&records->keys))
        return;
    for (size_t i = 0; i < records->keys.count; i++) {
        const char *why = obstacle(stream_key(&records->keys, i), i == 0, format);
        if (why)
            fail("key %zu %s, so that format cannot hold it%s", i + 1, why,
                 format < KEYFILE_BINARY ? "; use --to binary" : "");
    }
}

static void put_little_endian(uint64_t number, size_t width, FILE *out)
{
    for (size_t i = 0; i < width; i++)
        fputc((int)(number >> 8 * i & 0xff), out);
}

static bool all_end_in_nul(const struct stream *keys)
{
    for (size_t i = 0; i < keys->count; i++) {
        const struct key key = stream_key(keys, i);
        if (key.numeric ? key_number(key) >> 56 != 0 : !key.len || key.bytes[key.len - 1] != 0)
            return false;
    }
    return true;
}

static void write_binary(const struct stream *keys, enum keyfile_format format, FILE *out)
{
    /* If every key ends in a NUL of its own, the reader would take that one for the counted one. */
    const bool counted_nul =
        format == KEYFILE_BINARY_NUL || (format == KEYFILE_BINARY && all_end_in_nul(keys));
    put_little_endian(keys->count, 4, out);
    for (size_t i = 0; i < keys->count; i++) {
        const struct key key = stream_key(keys, i);
        put_little_endian(key.len + counted_nul, 4, out);
        if (key.numeric)
            put_little_endian(key_number(key), key.len, out);
        else
            fwrite(key.bytes, 1, key.len, out);
        if (counted_nul)
            fputc(0, out);
    }
}

static void put_text(struct key key, FILE *out)
{
    if (key.numeric)
        fprintf(out, "%" PRIu64, key_number(key));
    else
        fwrite(key.bytes, 1, key.len, out);
}

void records_write(const struct records *records, enum keyfile_format format, FILE *out)
{
    if (format >= KEYFILE_BINARY) {
        write_binary(&records->keys, format, out);
        return;
    }
    for (size_t i = 0; i < records->keys.count; i++) {
        put_text(stream_key(&records->keys, i), out);
        if (format == KEYFILE_PAIRS) {
            fputc('\t', out);
            if (records->texts.count)
                put_text(stream_key(&records->texts, i), out);
            else
                fprintf(out, "%zu", i + 1);
        }
        fputc('\n', out);
    }
}
