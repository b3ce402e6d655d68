/* htrie build: from lines of text to an image. It holds only a part of the text at a time. */
#define _XOPEN_SOURCE 700

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/command.h"
#include "tools/escape.h"
#include "tools/keyfile.h"

enum { TEXT_PART = 1 << 20 };

struct text {
    char *bytes;
    size_t size;
};

struct build {
    const struct arguments *arguments;
    const char *temp_dir; /* NULL for the library's choice */
    htrie_image_builder *builder;

    FILE *input;
    const char *input_name;
    uint64_t input_size; /* 0 if unknown */
    struct text decoded;

    bool pairs;
    uint64_t first_line;    /* the one that decided `pairs`, or 0 */
    uint64_t not_utf8_line; /* the first, or 0 */
    uint64_t two_tabs_line; /* the first, or 0 */
    bool all_separated;     /* every key so far has a comma or a semicolon */
    bool all_quoted;        /* every key so far is in double quotes */
    bool on_terminal;
    bool failed; /* and has said why */
};

/* Writes over the last line of progress, which "" erases. */
PRINTF_LIKE(2) static void show_progress(const struct build *build, const char *format, ...)
{
    if (!build->on_terminal)
        return;
    const int saved = errno;
    char line[64];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    fprintf(stderr, "\r%-*s\r", (int)sizeof line, line);
    errno = saved;
}

/* Call it just before complaining. */
static void stop(struct build *build)
{
    show_progress(build, "%s", "");
    build->failed = true;
}

PRINTF_LIKE(3) static void reject_line(struct build *build, uint64_t line, const char *format, ...)
{
    char cause[160];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    stop(build);
    complain("%s: line %" PRIu64 ": %s", build->input_name, line, cause);
}

static bool text_reserve(struct text *text, size_t size)
{
    if (size <= text->size)
        return true;
    char *const bytes = realloc(text->bytes, size);
    if (bytes != NULL)
        *text = (struct text){bytes, size};
    return bytes != NULL;
}

static bool is_utf8(const char *text, size_t len)
{
    for (size_t at = 0, size; at < len; at += size) {
        uint32_t point;
        size = (uint8_t)text[at] < 0x80 ? 1
                                        : utf8_decode((const uint8_t *)text + at, len - at, &point);
        if (size == 0)
            return false;
    }
    return true;
}

/* The first line decides between pairs and keys, unless an option has. */
static bool split_line(struct build *build, struct keyfile_record *record)
{
    const struct arguments *const arguments = build->arguments;
    const char *const tab = arguments->keys ? NULL : memchr(record->key, '\t', record->key_len);
    if (build->first_line == 0) {
        build->first_line = record->line;
        build->pairs = arguments->pairs || tab != NULL;
        build->all_separated = !build->pairs;
        build->all_quoted = true;
    }
    if (build->pairs && tab == NULL) {
        reject_line(build, record->line, "no TAB between key and value");
    } else if (!build->pairs && tab != NULL) {
        reject_line(build, record->line,
                    "has a TAB, but line %" PRIu64 " has none; use --keys if whole lines are keys",
                    build->first_line);
    } else if (tab != NULL) {
        record->value = tab + 1;
        record->value_len = (size_t)(record->key + record->key_len - record->value);
        record->key_len = (size_t)(tab - record->key);
    }
    return !build->failed;
}

/* Notes the signs of a table that was exported in another layout. */
static void note_layout(struct build *build, const struct keyfile_record *record)
{
    const char *const key = record->key;
    const size_t len = record->key_len;
    build->all_separated =
        build->all_separated && (memchr(key, ',', len) != NULL || memchr(key, ';', len) != NULL);
    build->all_quoted = build->all_quoted && len >= 2 && key[0] == '"' && key[len - 1] == '"';
    if (build->two_tabs_line == 0 && record->value != NULL &&
        memchr(record->value, '\t', record->value_len) != NULL)
        build->two_tabs_line = record->line;
}

static void warn_of_layout(const struct build *build)
{
    const char *const name = build->input_name;
    if (build->first_line == 0)
        complain("%s: warning: there are no entries, so the image is empty", name);
    if (build->all_separated)
        complain("%s: warning: this looks like CSV, but only a TAB parts a key from its value; "
                 "whole lines were stored as keys, as with --keys",
                 name);
    else if (build->all_quoted)
        complain(
            "%s: warning: every key is in quotes, which were stored as a part of it, as with %s",
            name, build->pairs ? "--pairs" : "--keys");
    if (build->two_tabs_line != 0)
        complain("%s: line %" PRIu64 ": warning: has more than one TAB; all that follows the first "
                 "was stored as the value, as with --pairs",
                 name, build->two_tabs_line);
}

/* Either byte means that the lines were not told apart as their writer meant. */
static bool has_stray_byte(struct build *build, const struct keyfile_record *line)
{
    if (memchr(line->key, '\0', line->key_len) != NULL)
        reject_line(build, line->line,
                    "has a NUL, so this may not be text; write a NUL as \\x00, or use --raw");
    else if (memchr(line->key, '\r', line->key_len) != NULL)
        reject_line(build, line->line,
                    "has a CR inside it; end all lines alike, write a CR as \\r, or use --raw");
    return build->failed;
}

static bool decode_line(struct build *build, struct keyfile_record *record, size_t len)
{
    if (!text_reserve(&build->decoded, len)) {
        reject_line(build, record->line, "%s", cause_of(HTRIE_ENOMEM));
        return false;
    }
    const char *const line = record->key;
    char *const key = build->decoded.bytes;
    const char *bad = escape_decode(line, record->key_len, key, &record->key_len);
    char *const value = key + record->key_len;
    if (bad == NULL)
        bad = escape_decode(record->value, record->value_len, value, &record->value_len);
    if (bad != NULL)
        reject_line(build, record->line,
                    "bad escape at byte %zu; write a backslash as \\\\, or use --raw",
                    (size_t)(bad - line) + 1);
    record->key = key;
    record->value = value;
    return bad == NULL;
}

static void add_line(const struct keyfile_record *line, void *ctx)
{
    struct build *const build = ctx;
    struct keyfile_record record = *line;
    if (build->failed || (!build->arguments->raw && has_stray_byte(build, line)) ||
        !split_line(build, &record))
        return;
    note_layout(build, &record);
    if (!build->arguments->raw) {
        if (build->not_utf8_line == 0 && !is_utf8(line->key, line->key_len))
            build->not_utf8_line = line->line;
        if (memchr(line->key, '\\', line->key_len) != NULL &&
            !decode_line(build, &record, line->key_len))
            return;
    }
    const htrie_status status = htrie_image_builder_add(build->builder, record.key, record.key_len,
                                                        record.value, record.value_len);
    if (status == HTRIE_EIO) {
        stop(build);
        complain("temporary file in %s: %s",
                 build->temp_dir != NULL ? build->temp_dir : "$TMPDIR or /var/tmp",
                 cause_of(status));
    } else if (status != HTRIE_OK) {
        reject_line(build, line->line, "%s", cause_of(status));
    }
}

/* Such a file would otherwise become an image of nonsense keys. */
static const char *not_text(const char *start, size_t size)
{
    htrie_image *image;
    const htrie_status status = htrie_image_open_memory(start, size, &image);
    htrie_image_close(image);
    if (size > 8 && status != HTRIE_EFOREIGN)
        return "this is an image; 'htrie list' turns it into text";
    if (size > 2 && memcmp(start, "\x1f\x8b\x08", 3) == 0)
        return "this is compressed with gzip; pipe it through zcat";
    if (size > 3 && memcmp(start, "PK\3\4", 4) == 0)
        return "this is a zip archive or a workbook; save it as tab-separated text";
    return NULL;
}

/* Returns NULL, or the cause of a failure that has not been reported yet. */
static const char *read_input(struct build *build, struct text *text, struct keyfile_error *error)
{
    struct keyfile_place place = {0};
    for (size_t held = 0; !build->failed && !feof(build->input);) {
        /* The room doubles while one line fills it. */
        if (held == text->size &&
            (held > SIZE_MAX / 4 || !text_reserve(text, max_size(2 * held, TEXT_PART))))
            return cause_of(HTRIE_ENOMEM);
        held += fread(text->bytes + held, 1, text->size - held, build->input);
        if (ferror(build->input))
            return cause_of(HTRIE_EIO);
        const uint64_t start = place.bytes;
        const char *const cause =
            start == 0 && !build->arguments->raw ? not_text(text->bytes, held) : NULL;
        if (cause != NULL)
            return cause;
        if (!keyfile_read_part(&place, (const uint8_t *)text->bytes, held, feof(build->input) != 0,
                               KEYFILE_LINES, add_line, build, error))
            return error->message;
        const size_t used = (size_t)(place.bytes - start);
        held -= used;
        memmove(text->bytes, text->bytes + used, held);
        if (build->failed)
            break;
        if (place.bytes <= build->input_size && place.bytes != 0)
            show_progress(build, "htrie: read %" PRIu64 " lines (%" PRIu64 "%%)", place.lines,
                          100 * place.bytes / build->input_size);
        else
            show_progress(build, "htrie: read %" PRIu64 " lines", place.lines);
    }
    return NULL;
}

static enum exit_status read_and_save(struct build *build, const char *path)
{
    struct text text = {0};
    struct keyfile_error error;
    const char *const cause = read_input(build, &text, &error);
    free(text.bytes);
    free(build->decoded.bytes);
    if (cause != NULL) {
        stop(build);
        return complain("%s: %s", build->input_name, cause);
    }
    if (build->failed)
        return EXIT_TROUBLE;

    show_progress(build, "htrie: sorting and writing");
    const htrie_status status = path != NULL ? htrie_image_builder_save(build->builder, path)
                                             : htrie_image_builder_write(build->builder, stdout);
    show_progress(build, "%s", "");
    if (status != HTRIE_OK)
        return complain_of(path != NULL ? path : "standard output", status);
    if (build->not_utf8_line != 0)
        complain("%s: line %" PRIu64 ": warning: not UTF-8; the bytes are stored as they are",
                 build->input_name, build->not_utf8_line);
    if (!build->arguments->keys && !build->arguments->pairs)
        warn_of_layout(build);
    return EXIT_DONE;
}

/* The folder in which the image will lie. Free the result, which is NULL if memory ran out. */
static char *folder_of(const char *path)
{
    struct stat facts;
    char *const target =
        lstat(path, &facts) == 0 && S_ISLNK(facts.st_mode) ? realpath(path, NULL) : NULL;
    const char *const file = target != NULL ? target : path;
    const char *const slash = strrchr(file, '/');
    char *const folder =
        slash == NULL ? strdup(".") : strndup(file, max_size((size_t)(slash - file), 1));
    free(target);
    return folder;
}

/* An operand left out, or two swapped, must not cost the user their text. Returns NULL, or why
 * `path` may not be replaced. */
static const char *not_replaceable(const char *path)
{
    htrie_image *image;
    const htrie_status status = htrie_image_open(path, &image);
    htrie_image_close(image);
    if (status == HTRIE_EFOREIGN)
        return "exists and is not an image; remove it first to replace it";
    /* ENOMEM comes from mapping a file, after its header has passed. */
    if (status != HTRIE_EIO || errno == ENOMEM)
        return NULL;
    if (errno != ENOENT)
        return cause_of(status);
    struct stat facts;
    return lstat(path, &facts) == 0 && S_ISLNK(facts.st_mode)
               ? "is a link to nothing; remove it, or name the file that it should lead to"
               : NULL;
}

/* `path` is NULL for standard output. */
static enum exit_status build_from_input(struct build *build, const char *path)
{
    struct stat input;
    if (fstat(fileno(build->input), &input) == 0 && S_ISREG(input.st_mode))
        build->input_size = (uint64_t)input.st_size;
    const char *const objection = path != NULL ? not_replaceable(path) : NULL;
    if (objection != NULL)
        return complain("%s: %s", path, objection);
    /* The image's folder is the one place known to have room for something of its size. */
    char *const folder = path != NULL ? folder_of(path) : NULL;
    if (build->temp_dir == NULL)
        build->temp_dir = folder;
    htrie_status status = HTRIE_EIO;
    if (folder == NULL || access(folder, W_OK) == 0)
        status =
            htrie_image_builder_create(HTRIE_IMAGE_OPTIONS(.value_align = build->arguments->align,
                                                           .temp_dir = build->temp_dir),
                                       &build->builder);
    const enum exit_status result = status == HTRIE_OK
                                        ? read_and_save(build, path)
                                        : complain_of(build->arguments->operands[0], status);
    htrie_image_builder_destroy(build->builder);
    free(folder);
    return result;
}

enum exit_status command_build(const struct arguments *arguments)
{
    const char *const path =
        strcmp(arguments->operands[0], "-") != 0 ? arguments->operands[0] : NULL;
    if (path == NULL && isatty(fileno(stdout)))
        return complain("standard output is a terminal; name a file for the image");
    const bool from_file = arguments->count > 1 && strcmp(arguments->operands[1], "-") != 0;
    struct build build = {
        .arguments = arguments,
        .temp_dir = arguments->temp_dir,
        .input_name = from_file ? arguments->operands[1] : "standard input",
        .on_terminal = isatty(fileno(stderr)) != 0,
    };
    build.input = from_file ? fopen(build.input_name, "rb") : stdin;
    if (build.input == NULL)
        return complain_of(build.input_name, HTRIE_EIO);
    const enum exit_status result = build_from_input(&build, path);
    if (from_file)
        fclose(build.input);
    return result;
}
