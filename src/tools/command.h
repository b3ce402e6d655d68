/* What the parts of the htrie command share. */
#ifndef HTRIE_TOOLS_COMMAND_H
#define HTRIE_TOOLS_COMMAND_H

#include <htrie/image.h>

#include "base/compiler.h"
#include "tools/doubts.h"

/* As grep's, so that a script can tell an absent key from a failure. */
enum exit_status { EXIT_DONE = 0, EXIT_ABSENT = 1, EXIT_TROUBLE = 2 };

struct arguments {
    struct layout_options layout;
    size_t align;
    const char *temp_dir;
    char **operands; /* the first is the image */
    size_t count;
};

/* These print a line to standard error, and return EXIT_TROUBLE. */
enum exit_status complain(const char *format, ...) PRINTF_LIKE(1);
enum exit_status complain_of(const char *path, htrie_status status);

/* The cause of a status, from errno where that has it. */
const char *cause_of(htrie_status status);

enum exit_status command_build(const struct arguments *arguments);

enum exit_status command_get(const htrie_image *image, const struct arguments *arguments);
enum exit_status command_list(const htrie_image *image, const struct arguments *arguments);
enum exit_status command_info(const htrie_image *image, const struct arguments *arguments);
enum exit_status command_verify(const htrie_image *image, const struct arguments *arguments);

#endif
