/* The commands that read an image: get, list, info and verify. */
#include <inttypes.h>
#include <string.h>

#include "tools/command.h"
#include "tools/escape.h"

/* Decodes a key from the command line, in place. */
static bool decode_operand(const struct arguments *arguments, size_t index, size_t *len)
{
    char *const text = arguments->operands[index];
    *len = strlen(text);
    const char *const bad = arguments->layout.raw ? NULL : escape_decode(text, *len, text, len);
    if (bad != NULL)
        complain("bad escape at '%s'; write a backslash as \\\\, or use --raw", bad);
    return bad == NULL;
}

enum exit_status command_get(const htrie_image *image, const struct arguments *arguments)
{
    enum exit_status result = EXIT_DONE;
    for (size_t i = 1; i < arguments->count; i++) {
        size_t len, value_len;
        if (!decode_operand(arguments, i, &len))
            return EXIT_TROUBLE;
        const uint8_t *const key = (const uint8_t *)arguments->operands[i];
        const uint8_t *const value = htrie_image_get(image, key, len, &value_len);
        if (value == NULL) {
            fputs("htrie: no such key: ", stderr);
            escape_write_line(stderr, key, len, NULL, 0);
            result = EXIT_ABSENT;
        } else if (arguments->layout.raw) {
            fwrite(value, 1, value_len, stdout);
        } else {
            escape_write(stdout, value, value_len);
            putchar('\n');
        }
    }
    return result;
}

struct listing {
    bool with_values, raw;
};

static int has_value(const void *key, size_t len, const void *value, size_t value_len, void *ctx)
{
    (void)key, (void)len, (void)value, (void)ctx;
    return value_len != 0;
}

/* A failed write ends the walk, and main reports it. */
static int list_entry(const void *key, size_t len, const void *value, size_t value_len, void *ctx)
{
    const struct listing *const listing = ctx;
    if (listing->raw) {
        fwrite(key, 1, len, stdout);
        if (listing->with_values) {
            putchar('\t');
            fwrite(value, 1, value_len, stdout);
        }
        putchar('\n');
    } else {
        escape_write_line(stdout, key, len, listing->with_values ? value : NULL, value_len);
    }
    return ferror(stdout) != 0;
}

enum exit_status command_list(const htrie_image *image, const struct arguments *arguments)
{
    size_t len = 0;
    if (arguments->count > 1 && !decode_operand(arguments, 1, &len))
        return EXIT_TROUBLE;
    const char *const prefix = arguments->count > 1 ? arguments->operands[1] : NULL;
    struct listing listing = {
        .with_values = !arguments->layout.keys &&
                       htrie_image_walk_prefix(image, prefix, len, has_value, NULL) != 0,
        .raw = arguments->layout.raw,
    };
    int result = htrie_image_walk_prefix(image, prefix, len, list_entry, &listing);
    /* Afterwards, so that the first lines come at once, and what is left of an image can be had. */
    if (result == 0 && len == 0)
        result = htrie_image_verify(image);
    return result >= 0 ? EXIT_DONE : complain_of(arguments->operands[0], (htrie_status)result);
}

enum exit_status command_info(const htrie_image *image, const struct arguments *arguments)
{
    htrie_statistics stats = {.struct_size = sizeof stats};
    const htrie_status status = htrie_image_stats(image, &stats);
    if (status != HTRIE_OK)
        return complain_of(arguments->operands[0], status);
    printf("format version:      %" PRIu32 "\n", htrie_image_format_version(image));
    printf("entries:             %" PRIu64 "\n", stats.entries);
    printf("bytes:               %" PRIu64 "\n", stats.bytes_held);
    printf("key and value bytes: %" PRIu64 "\n", stats.bytes_used);
    printf("value alignment:     %zu\n", htrie_image_value_align(image));
    printf("index fill:          %.0f%%\n", 100 * stats.fill);
    return EXIT_DONE;
}

enum exit_status command_verify(const htrie_image *image, const struct arguments *arguments)
{
    const htrie_status status = htrie_image_verify(image);
    if (status != HTRIE_OK)
        return complain_of(arguments->operands[0], status);
    printf("%s: OK\n", arguments->operands[0]);
    return EXIT_DONE;
}
