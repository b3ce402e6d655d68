/* htrie-bench's reader of key files: any bytes give well-formed keys, or a message. */
#include <string.h>

#include "fuzz.h"
#include "support/check.h"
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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (enum keyfile_format format = KEYFILE_AUTO; format <= KEYFILE_BINARY_RAW; format++) {
        struct keyfile_error error = {""};
        CHECK(keyfile_read(data, size, format, check_record, &format, &error) ||
              error.message[0] != '\0');
    }
    return 0;
}
