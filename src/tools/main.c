/* The htrie command: its arguments and its messages. */
#define _POSIX_C_SOURCE 200809L

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "tools/command.h"

static const char help[] =
    "Usage: htrie build [OPTION...] IMAGE [FILE]\n"
    "  or:  htrie get [--raw] IMAGE KEY...\n"
    "  or:  htrie list [--keys] [--raw] IMAGE [PREFIX]\n"
    "  or:  htrie info IMAGE\n"
    "  or:  htrie verify IMAGE\n"
    "\n"
    "Build and read images: saved maps that open with no load time.\n"
    "\n"
    "Commands:\n"
    "  build    make IMAGE from the lines of FILE, or of standard input; each line\n"
    "           is a key, a TAB and a value, or else each line is a key\n"
    "  get      print the value of each KEY\n"
    "  list     print the entries in key order, or those that start with PREFIX\n"
    "  info     print the number of entries, the sizes and the alignment\n"
    "  verify   check every byte\n"
    "\n"
    "Options:\n"
    "  -k, --keys          build: take each whole line as a key; list: omit values\n"
    "  -p, --pairs         build: require a TAB in every line\n"
    "      --csv           build: read CSV, with commas, semicolons or TABs\n"
    "      --delimiter=D   build: read CSV whose cells are parted by D, or by 'tab'\n"
    "      --header        build: leave out the first row\n"
    "      --skip=N        build: leave out the first N lines, before any header\n"
    "  -a, --align=N       build: start each value at a multiple of N bytes\n"
    "  -T, --temp-dir=DIR  build: sort in DIR, and not in the folder of IMAGE\n"
    "  -r, --raw           read and write no escapes; get adds no newline\n"
    "  -h, --help          print this help\n"
    "      --version       print the version\n"
    "\n"
    "Keys and values may hold the escapes \\\\, \\t, \\n, \\r, \\xHH, and \\& for nothing.\n"
    "In CSV, backslashes are ordinary bytes.\n"
    "The exit status is 0 on success, 1 if a KEY is absent, and 2 for any error.\n";

/* The options that have no short form. */
enum long_option {
    OPTION_CSV = 'C',
    OPTION_DELIMITER = 'D',
    OPTION_HEADER = 'H',
    OPTION_SKIP = 'S',
    OPTION_VERSION = 'V',
};

static const struct option options[] = {
    {"keys", no_argument, NULL, 'k'},
    {"pairs", no_argument, NULL, 'p'},
    {"align", required_argument, NULL, 'a'},
    {"temp-dir", required_argument, NULL, 'T'},
    {"raw", no_argument, NULL, 'r'},
    {"csv", no_argument, NULL, OPTION_CSV},
    {"delimiter", required_argument, NULL, OPTION_DELIMITER},
    {"header", no_argument, NULL, OPTION_HEADER},
    {"skip", required_argument, NULL, OPTION_SKIP},
    {"help", no_argument, NULL, 'h'},
    /* These abbreviate --help, though --header starts the same. */
    {"h", no_argument, NULL, 'h'},
    {"he", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, OPTION_VERSION},
    {0},
};

static const struct command {
    const char *name;
    const char *options; /* the letters of those that it takes */
    const char *operands;
    size_t least, most;
    /* NULL for build, which opens no image. */
    enum exit_status (*query)(const htrie_image *image, const struct arguments *arguments);
} commands[] = {
    {"build", "kpaTrCDHS", "IMAGE [FILE]", 1, 2, NULL},
    {"get", "r", "IMAGE KEY...", 2, SIZE_MAX, command_get},
    {"list", "kr", "IMAGE [PREFIX]", 1, 2, command_list},
    {"info", "", "IMAGE", 1, 1, command_info},
    {"verify", "", "IMAGE", 1, 1, command_verify},
};

enum exit_status complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("htrie: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return EXIT_TROUBLE;
}

const char *cause_of(htrie_status status)
{
    if (status != HTRIE_EIO)
        return htrie_strerror(status);
    return errno == ENOTSUP ? "not a regular file" : strerror(errno);
}

enum exit_status complain_of(const char *path, htrie_status status)
{
    return complain("%s: %s", path, cause_of(status));
}

static bool parse_align(const char *text, size_t *align)
{
    char *end;
    const unsigned long number = strtoul(text, &end, 10);
    *align = number;
    return *end == '\0' && text[0] != '-' && number != 0 && number <= HTRIE_IMAGE_MAX_ALIGN &&
           (number & (number - 1)) == 0;
}

static bool parse_count(const char *text, uint64_t *count)
{
    char *end;
    errno = 0;
    *count = strtoull(text, &end, 10);
    return text[0] >= '0' && text[0] <= '9' && *end == '\0' && errno == 0;
}

static bool parse_delimiter(const char *text, const char **delimiter)
{
    const bool is_tab =
        strcmp(text, "tab") == 0 || strcmp(text, "TAB") == 0 || strcmp(text, "\\t") == 0;
    *delimiter = is_tab ? "\t" : text;
    /* A word such as "comma" is surely meant as a name. */
    return text[0] != '\0' && strpbrk(text, "\"\r\n") == NULL &&
           (is_tab || !isalnum((uint8_t)text[0]));
}

static enum exit_status take_option(struct arguments *arguments, int letter, const char *value)
{
    struct layout_options *const layout = &arguments->layout;
    layout->keys |= letter == 'k';
    layout->pairs |= letter == 'p';
    layout->raw |= letter == 'r';
    layout->csv |= letter == OPTION_CSV || letter == OPTION_DELIMITER;
    layout->header |= letter == OPTION_HEADER;
    if (letter == 'T')
        arguments->temp_dir = value;
    if (letter == 'a' && !parse_align(value, &arguments->align))
        return complain("--align takes a power of two up to %u, not '%s'", HTRIE_IMAGE_MAX_ALIGN,
                        value);
    if (letter == OPTION_SKIP && !parse_count(value, &layout->skip))
        return complain("--skip takes a number of lines, not '%s'", value);
    if (letter == OPTION_DELIMITER && !parse_delimiter(value, &layout->delimiter))
        return complain("--delimiter takes 'tab' or a mark such as ';', with no quote or line "
                        "break; not '%s'",
                        value);
    return EXIT_DONE;
}

static enum exit_status run(const struct command *command, const struct arguments *arguments)
{
    if (arguments->count < command->least || arguments->count > command->most)
        return complain("%s takes %s; try 'htrie --help'", command->name, command->operands);
    if (arguments->layout.keys && arguments->layout.pairs)
        return complain("--keys and --pairs exclude each other");
    if (command->query == NULL)
        return command_build(arguments);
    htrie_image *image;
    const htrie_status status = htrie_image_open(arguments->operands[0], &image);
    if (status == HTRIE_ETOOBIG)
        return complain("%s: too large for a 32-bit program to open", arguments->operands[0]);
    if (status != HTRIE_OK)
        return complain_of(arguments->operands[0], status);
    const enum exit_status result = command->query(image, arguments);
    htrie_image_close(image);
    return result;
}

/* `command` is NULL if there are only options. */
static enum exit_status parse_and_run(const struct command *command, int argc, char **argv)
{
    struct arguments arguments = {0};
    for (int letter; (letter = getopt_long(argc, argv, "kpa:T:rh", options, NULL)) != -1;) {
        if (letter == 'h') {
            fputs(help, stdout);
            return EXIT_DONE;
        }
        if (letter == OPTION_VERSION) {
            printf("htrie %s\n", htrie_version_string());
            return EXIT_DONE;
        }
        if (letter == '?')
            return complain("try 'htrie --help'; an operand that starts with '-' goes after '--'");
        if (command == NULL)
            break;
        const struct option *option = options;
        while (option->val != letter)
            option++;
        if (strchr(command->options, letter) == NULL)
            return complain("%s does not take --%s", command->name, option->name);
        if (take_option(&arguments, letter, optarg) != EXIT_DONE)
            return EXIT_TROUBLE;
    }
    if (command == NULL)
        return complain("start with build, get, list, info or verify; try 'htrie --help'");
    arguments.operands = argv + optind;
    arguments.count = (size_t)(argc - optind);
    return run(command, &arguments);
}

static enum exit_status dispatch(int argc, char **argv)
{
    static char name[] = "htrie"; /* for getopt's own messages */
    argv[0] = name;
    if (argc < 2 || argv[1][0] == '-')
        return parse_and_run(NULL, argc, argv);
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (strcmp(argv[1], commands[i].name) == 0) {
            argv[1] = name;
            return parse_and_run(&commands[i], argc - 1, argv + 1);
        }
    }
    return complain("there is no command '%s'; try 'htrie --help'", argv[1]);
}

int main(int argc, char **argv)
{
#ifdef SIGXFSZ
    /* So that a limit on the size of files gives a message, as a full disk does. */
    signal(SIGXFSZ, SIG_IGN);
#endif
    const enum exit_status result = dispatch(argc, argv);
    if (result != EXIT_TROUBLE && (fflush(stdout) != 0 || ferror(stdout)))
        return (int)complain_of("standard output", HTRIE_EIO);
    return (int)result;
}
