/* The htrie command: its arguments and its messages. */
#define _POSIX_C_SOURCE 200809L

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
    "  -a, --align=N       build: start each value at a multiple of N bytes\n"
    "  -T, --temp-dir=DIR  build: sort in DIR, and not in the folder of IMAGE\n"
    "  -r, --raw           read and write no escapes; get adds no newline\n"
    "  -h, --help          print this help\n"
    "      --version       print the version\n"
    "\n"
    "Keys and values may hold the escapes \\\\, \\t, \\n, \\r, \\xHH, and \\& for nothing.\n"
    "The exit status is 0 on success, 1 if a KEY is absent, and 2 for any error.\n";

enum { OPTION_VERSION = 256 };

static const struct option options[] = {
    {"keys", no_argument, NULL, 'k'},
    {"pairs", no_argument, NULL, 'p'},
    {"align", required_argument, NULL, 'a'},
    {"temp-dir", required_argument, NULL, 'T'},
    {"raw", no_argument, NULL, 'r'},
    {"help", no_argument, NULL, 'h'},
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
    {"build", "kpaTr", "IMAGE [FILE]", 1, 2, NULL},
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

static enum exit_status run(const struct command *command, const struct arguments *arguments)
{
    if (arguments->count < command->least || arguments->count > command->most)
        return complain("%s takes %s; try 'htrie --help'", command->name, command->operands);
    if (arguments->keys && arguments->pairs)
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
        arguments.keys |= letter == 'k';
        arguments.pairs |= letter == 'p';
        arguments.raw |= letter == 'r';
        if (letter == 'T')
            arguments.temp_dir = optarg;
        if (letter == 'a' && !parse_align(optarg, &arguments.align))
            return complain("--align takes a power of two up to %u, not '%s'",
                            HTRIE_IMAGE_MAX_ALIGN, optarg);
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
