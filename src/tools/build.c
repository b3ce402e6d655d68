/* htrie build: from text to an image. It holds only a part of the text at a time. */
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
#include "tools/input.h"
#include "tools/repeats.h"
#include "tools/table.h"

struct build {
    const struct arguments *arguments;
    const char *temp_dir; /* NULL for the library's choice */
    htrie_image_builder *builder;
    struct table table;
    struct key_log log;

    struct input input;
    const char *input_name;
    uint64_t input_size; /* 0 if unknown */
    bool on_terminal;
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

/* `line` is 0 if none is at fault. */
static bool reject(const struct build *build, uint64_t line, const char *cause)
{
    show_progress(build, "%s", "");
    if (line != 0)
        complain("%s: line %" PRIu64 ": %s", build->input_name, line, cause);
    else
        complain("%s: %s", build->input_name, cause);
    return false;
}

static void warn(uint64_t line, const char *warning, void *build)
{
    char text[512];
    snprintf(text, sizeof text, "warning: %s", warning);
    reject(build, line, text);
}

static bool add_entry(struct build *build, const struct table_entry *entry)
{
    const htrie_status status = htrie_image_builder_add(
        build->builder, entry->key.bytes, entry->key.len, entry->value.bytes, entry->value.len);
    if (status == HTRIE_EIO) {
        show_progress(build, "%s", "");
        complain("temporary file in %s: %s",
                 build->temp_dir != NULL ? build->temp_dir : "$TMPDIR or /var/tmp",
                 cause_of(status));
        return false;
    }
    if (status != HTRIE_OK)
        return reject(build, entry->line, cause_of(status));
    key_log_add(&build->log, entry->key, entry->line);
    return true;
}

/* False after saying what went wrong. */
static bool read_entries(struct build *build)
{
    struct input *const input = &build->input;
    while (!input->text.is_last) {
        const char *const cause = input_read_more(input);
        if (cause != NULL)
            return reject(build, 0, cause);
        struct table_entry entry;
        enum table_result result;
        while ((result = table_next(&build->table, &input->text, &entry)) == TABLE_ENTRY)
            if (!add_entry(build, &entry))
                return false;
        if (result == TABLE_FAULT)
            return reject(build, build->table.fault_line, build->table.fault);
        if (input->bytes_done <= build->input_size && input->bytes_done != 0)
            show_progress(build, "htrie: read %" PRIu64 " lines (%" PRIu64 "%%)", input->text.lines,
                          100 * input->bytes_done / build->input_size);
        else
            show_progress(build, "htrie: read %" PRIu64 " lines", input->text.lines);
    }
    return true;
}

/* Whether the saved image shows that no key was repeated, which spares the search. */
static bool has_every_key(const struct build *build, const char *path)
{
    htrie_image *image = NULL;
    const bool whole = path != NULL && htrie_image_open(path, &image) == HTRIE_OK &&
                       htrie_image_count(image) == build->log.keys;
    htrie_image_close(image);
    return whole;
}

static void warn_of_repeats(const struct build *build)
{
    show_progress(build, "htrie: looking for repeated keys");
    struct repeats repeats;
    const bool searched = key_log_find_repeats(&build->log, &repeats);
    show_progress(build, "%s", "");
    if (!searched) {
        complain("%s: warning: could not look for repeated keys: %s", build->input_name,
                 cause_of(HTRIE_EIO));
    } else if (repeats.count != 0) {
        fprintf(stderr, "htrie: %s: line %" PRIu64 ": warning: repeats the key '",
                build->input_name, repeats.line);
        escape_write(stderr, repeats.head, repeats.head_len);
        fprintf(stderr, "%s' of line %" PRIu64 "; %" PRIu64 " %s a key, and the last value wins\n",
                repeats.is_cut ? "..." : "", repeats.earlier_line, repeats.count,
                repeats.count == 1 ? "line repeats" : "lines repeat");
    }
}

static enum exit_status read_and_save(struct build *build, const char *path)
{
    const bool read = read_entries(build);
    input_free(&build->input);
    table_free(&build->table);
    if (!read)
        return EXIT_TROUBLE;

    show_progress(build, "htrie: sorting and writing");
    const htrie_status status = path != NULL ? htrie_image_builder_save(build->builder, path)
                                             : htrie_image_builder_write(build->builder, stdout);
    show_progress(build, "%s", "");
    if (status != HTRIE_OK)
        return complain_of(path != NULL ? path : "standard output", status);
    htrie_image_builder_destroy(build->builder);
    build->builder = NULL;
    const struct layout_options *const layout = &build->arguments->layout;
    if (build->log.keys == 0 && (path != NULL || !(layout->keys || layout->pairs)))
        warn(0, "there are no entries, so the image is empty", build);
    doubts_report(&build->table.doubts, layout, warn, build);
    if (!has_every_key(build, path))
        warn_of_repeats(build);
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
    if (fstat(fileno(build->input.file), &input) == 0 && S_ISREG(input.st_mode))
        build->input_size = (uint64_t)input.st_size;
    const char *const objection = path != NULL ? not_replaceable(path) : NULL;
    if (objection != NULL)
        return complain("%s: %s", path, objection);
    /* The image's folder is the one place known to have room for something of its size. */
    char *const folder = path != NULL ? folder_of(path) : NULL;
    if (build->temp_dir == NULL)
        build->temp_dir = folder;
    build->input.temp_dir = build->temp_dir;
    build->log = key_log_start(build->temp_dir);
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
    key_log_free(&build->log);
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
        .table = {.options = &arguments->layout},
        .input = {.any_bytes = arguments->layout.raw,
                  .lines_hold_crs = arguments->layout.raw && !arguments->layout.csv},
        .input_name = from_file ? arguments->operands[1] : "standard input",
        .on_terminal = isatty(fileno(stderr)) != 0,
    };
    build.input.file = from_file ? fopen(build.input_name, "rb") : stdin;
    if (build.input.file == NULL)
        return complain_of(build.input_name, HTRIE_EIO);
    const enum exit_status result = build_from_input(&build, path);
    if (from_file)
        fclose(build.input.file);
    return result;
}
