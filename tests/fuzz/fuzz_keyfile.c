/* The readers of key files: any bytes give well-formed keys or a message, and survive escaping. */
#define _POSIX_C_SOURCE 200809L

#include <stdlib.h>
#include <string.h>

#include "fuzz.h"
#include "support/check.h"
#include "tools/escape.h"
#include "tools/keyfile.h"

static void check_record(const struct keyfile_record *record, void *ctx)
{
    const enum keyfile_format format = *(enum keyfile_format *)ctx;
    CHECK((record->value != NULL) == (format == KEYFILE_PAIRS));
    bool has_space = false, has_newline = false;
    for (size_t i = 0; i < record->key_len; i++) {
        has_space |= keyfile_is_space(record->key[i]);
        has_newline |= record->key[i] == '\n';
    }
    CHECK(format != KEYFILE_WORDS || (record->key_len != 0 && !has_space));
    CHECK((format != KEYFILE_LINES && format != KEYFILE_PAIRS) || !has_newline);
    CHECK(record->value == NULL || memchr(record->value, '\n', record->value_len) == NULL);
}

static void digest_record(const struct keyfile_record *record, void *ctx)
{
    static const uint8_t seed[16];
    uint64_t *const digest = ctx;
    *digest =
        *digest * 31 + htrie_hash_xxh3(record->key, record->key_len, seed, NULL) + record->line;
}

/* Two parts give the lines of the whole, provided that the first shows the encoding. */
static void check_parts(const uint8_t *data, size_t size)
{
    const size_t cut = size != 0 ? data[size - 1] % size : 0;
    const struct encoding early = encoding_detect(data, cut), late = encoding_detect(data, size);
    if (early.unit != late.unit || early.big_endian != late.big_endian || early.mark != late.mark)
        return;
    struct keyfile_error error;
    struct keyfile_place place = {0};
    uint64_t whole = 0, parts = 0;
    const bool read = keyfile_read(data, size, KEYFILE_LINES, digest_record, &whole, &error);
    CHECK(read == (keyfile_read_part(&place, data, cut, false, KEYFILE_LINES, digest_record, &parts,
                                     &error) &&
                   keyfile_read_part(&place, data + place.bytes, size - place.bytes, true,
                                     KEYFILE_LINES, digest_record, &parts, &error)));
    CHECK(!read || whole == parts);
}

struct original {
    const uint8_t *bytes;
    size_t len, lines;
};

static void check_decoded(const struct keyfile_record *record, void *ctx)
{
    struct original *const original = ctx;
    char *const decoded = malloc(record->key_len);
    size_t len;
    CHECK(escape_decode(record->key, record->key_len, decoded, &len) == NULL);
    CHECK(len == original->len && memcmp(decoded, original->bytes, len) == 0);
    original->lines++;
    free(decoded);
}

static void check_escapes(const uint8_t *data, size_t size)
{
    char *text;
    size_t len;
    FILE *const out = open_memstream(&text, &len);
    escape_write_line(out, data, size, NULL, 0);
    fclose(out);
    struct original original = {data, size, 0};
    struct keyfile_error error;
    CHECK(keyfile_read((uint8_t *)text, len, KEYFILE_LINES, check_decoded, &original, &error));
    CHECK(original.lines == 1);
    escape_decode((const char *)data, size, text, &len);
    CHECK(len <= size);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check_parts(data, size);
    check_escapes(data, size);
    for (enum keyfile_format format = KEYFILE_AUTO; format <= KEYFILE_BINARY_RAW; format++) {
        struct keyfile_error error = {""};
        CHECK(keyfile_read(data, size, format, check_record, &format, &error) ||
              error.message[0] != '\0');
    }
    return 0;
}
