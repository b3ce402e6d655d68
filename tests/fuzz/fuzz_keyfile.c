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
        has_space |= text_is_space(record->key[i]);
        has_newline |= record->key[i] == '\n';
    }
    CHECK(format != KEYFILE_WORDS || (record->key_len != 0 && !has_space));
    CHECK((format != KEYFILE_LINES && format != KEYFILE_PAIRS) || !has_newline);
    CHECK(record->value == NULL || memchr(record->value, '\n', record->value_len) == NULL);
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
    check_escapes(data, size);
    for (enum keyfile_format format = KEYFILE_AUTO; format <= KEYFILE_BINARY_RAW; format++) {
        struct keyfile_error error = {""};
        CHECK(keyfile_read(data, size, format, check_record, &format, &error) ||
              error.message[0] != '\0');
    }
    return 0;
}
