#include "tools/escape.h"

#include <string.h>

#include "tools/unicode.h"

/* Each byte of the first stands as a backslash and the letter below it. */
static const char named_bytes[] = "\\\t\n\r";
static const char byte_names[] = "\\tnr";
enum { NAMED = sizeof byte_names - 1, EMPTY_NAME = '&', BYTE_ORDER_MARK = 0xfeff };

/* A terminal would act on a control character, and a reader would drop a byte-order mark. */
static bool is_plain(uint32_t point)
{
    return point >= ' ' && point != '\\' && (point < 0x7f || point >= 0xa0) &&
           point != BYTE_ORDER_MARK;
}

void escape_write(FILE *out, const uint8_t *bytes, size_t len)
{
    for (size_t at = 0; at < len; at++) {
        const size_t start = at;
        uint32_t point;
        for (size_t size; at < len && (size = utf8_decode(bytes + at, len - at, &point)) != 0 &&
                          is_plain(point);)
            at += size;
        fwrite(bytes + start, 1, at - start, out);
        if (at == len)
            break;
        const char *const named = memchr(named_bytes, bytes[at], NAMED);
        if (named != NULL)
            fprintf(out, "\\%c", byte_names[named - named_bytes]);
        else
            fprintf(out, "\\x%02x", bytes[at]);
    }
}

static bool only_spaces(const uint8_t *bytes, size_t len)
{
    while (len != 0 && bytes[len - 1] == ' ')
        len--;
    return len == 0;
}

void escape_write_line(FILE *out, const uint8_t *key, size_t len, const uint8_t *value,
                       size_t value_len)
{
    if (only_spaces(key, len) && (value == NULL || only_spaces(value, value_len)))
        fprintf(out, "\\%c", EMPTY_NAME);
    escape_write(out, key, len);
    if (value != NULL) {
        putc('\t', out);
        escape_write(out, value, value_len);
    }
    putc('\n', out);
}

static int hex_digit(char c)
{
    if (c >= '0' && c <= '9')
        return c - '0';
    const int lower = c | 0x20;
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

const char *escape_decode(const char *text, size_t len, char *out, size_t *out_len)
{
    *out_len = 0;
    for (size_t at = 0; at < len;) {
        const char *const next = text + at;
        if (next[0] != '\\') {
            out[(*out_len)++] = text[at++];
            continue;
        }
        if (len - at < 2)
            return next;
        const char *const name = memchr(byte_names, next[1], NAMED);
        if (name != NULL) {
            out[(*out_len)++] = named_bytes[name - byte_names];
        } else if (next[1] == 'x' && len - at >= 4 && hex_digit(next[2]) >= 0 &&
                   hex_digit(next[3]) >= 0) {
            out[(*out_len)++] = (char)(hex_digit(next[2]) * 16 + hex_digit(next[3]));
            at += 2;
        } else if (next[1] != EMPTY_NAME) {
            return next;
        }
        at += 2;
    }
    return NULL;
}
