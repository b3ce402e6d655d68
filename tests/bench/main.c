#include "bench_config.h"
#include "cli/commands.h"

#include <errno.h>
#include <stdio.h>

void open_output(const struct options *options)
{
    if (options->output && !freopen(options->output, "wb", stdout))
        fail("%s: %s", options->output, strerror(errno));
}

int main(int argc, char *argv[])
{
    static struct options options;
    options_parse(argc, argv, &options);
    switch (options.command) {
    case COMMAND_RUN:
        command_run(&options);
        break;
    case COMMAND_GENERATE:
        command_generate(&options);
        break;
    case COMMAND_CONVERT:
        command_convert(&options);
        break;
    case COMMAND_HELP:
        print_help();
        break;
    case COMMAND_VERSION:
        puts("htrie-bench (libhtrie) " BENCH_VERSION);
        break;
    }
    if (fflush(stdout) != 0 || ferror(stdout))
        fail("cannot write the output: %s", strerror(errno));
    return EXIT_SUCCESS;
}
