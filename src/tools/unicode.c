#include "tools/unicode.h"

#include <string.h>

enum {
    HIGH_SURROGATES = 0xd800,
    LOW_SURROGATES = 0xdc00,
    SURROGATES_END = 0xe000,
    CODE_POINTS_END = 0x110000,
};

/* With no mark, UTF-16 shows in mostly Latin text as a NUL in every other byte. */
static struct encoding guess_unmarked(const uint8_t *data, size_t size)
{
    size_t nuls[2] = {0, 0};
    for (size_t i = 0; i < size; i++)
        nuls[i % 2] += data[i] == 0;
    for (size_t side = 0; side < 2; side++)
        if (size >= 4 && nuls[side] > size / 4 && nuls[!side] <= nuls[side] / 16)
            return (struct encoding){.unit = 2, .big_endian = side == 0};
    return (struct encoding){.unit = 1};
}

struct encoding encoding_detect(const uint8_t *data, size_t size)
{
    /* UTF-32's little-endian mark starts with UTF-16's, so it is tried first. */
    static const struct {
        const char *bytes;
        struct encoding encoding;
    } marks[] = {
        {"\xff\xfe\0\0", {4, false, 4}}, {"\0\0\xfe\xff", {4, true, 4}},
        {"\xff\xfe", {2, false, 2}},     {"\xfe\xff", {2, true, 2}},
        {"\xef\xbb\xbf", {1, false, 3}},
    };
    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
        const size_t len = marks[i].encoding.mark;
        if (size >= len && memcmp(data, marks[i].bytes, len) == 0)
            return marks[i].encoding;
    }
    return guess_unmarked(data, size);
}

static uint32_t unit_at(struct encoding encoding, const uint8_t *data)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.unit; i++)
        unit = unit << 8 | data[encoding.big_endian ? i : encoding.unit - 1 - i];
    return unit;
}

size_t encoding_whole_characters(struct encoding encoding, const uint8_t *data, size_t size)
{
    size -= size % encoding.unit;
    const uint32_t last = encoding.unit == 2 && size != 0 ? unit_at(encoding, data + size - 2) : 0;
    return last >= HIGH_SURROGATES && last < LOW_SURROGATES ? size - 2 : size;
}

static bool is_character(uint32_t point)
{
    return point < HIGH_SURROGATES || (point >= SURROGATES_END && point < CODE_POINTS_END);
}

size_t utf8_decode(const uint8_t *bytes, size_t size, uint32_t *point)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *point = bytes[0];
    if (*point < 0x80)
        return 1;
    const size_t len = *point >= 0xf0 ? 4 : *point >= 0xe0 ? 3 : 2;
    if (*point < 0xc0 || *point >= 0xf8 || len > size)
        return 0;
    *point &= 0x7fU >> len;
    for (size_t i = 1; i < len; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *point = *point << 6 | (bytes[i] & 0x3fU);
    }
    return *point >= least[len] && is_character(*point) ? len : 0;
}

static size_t put_utf8(uint8_t *out, uint32_t point)
{
    static const uint8_t lead[] = {0x00, 0xc0, 0xe0, 0xf0};
    const size_t trailing = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    for (size_t i = trailing; i > 0; i--, point >>= 6)
        out[i] = (uint8_t)(0x80 | (point & 0x3f));
    out[0] = (uint8_t)(lead[trailing] | point);
    return trailing + 1;
}

const char *encoding_to_utf8(struct encoding encoding, const uint8_t *data, size_t size,
                             uint8_t *out, size_t *out_size, size_t *offset)
{
    if (encoding.unit == 1) {
        *out_size = size - encoding.mark;
        memcpy(out, data + encoding.mark, *out_size);
        return NULL;
    }
    const bool utf16 = encoding.unit == 2;
    const char *cut_off = utf16 ? "UTF-16 text is cut off inside a character"
                                : "UTF-32 text is cut off inside a character";
    *out_size = 0;
    for (size_t at = encoding.mark; at < size; at += encoding.unit) {
        *offset = at;
        if (size - at < encoding.unit)
            return cut_off;
        uint32_t point = unit_at(encoding, data + at);
        if (utf16 && point >= HIGH_SURROGATES && point < LOW_SURROGATES) {
            at += 2;
            if (size - at < 2)
                return cut_off;
            const uint32_t low = unit_at(encoding, data + at);
            if (low >= LOW_SURROGATES && low < SURROGATES_END)
                point = 0x10000 + ((point - HIGH_SURROGATES) << 10) + (low - LOW_SURROGATES);
        }
        if (!is_character(point))
            return utf16 ? "UTF-16 text has half of a surrogate pair"
                         : "UTF-32 text has a value that is no character";
        *out_size += put_utf8(out + *out_size, point);
    }
    return NULL;
}
