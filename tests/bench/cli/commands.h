#ifndef BENCH_COMMANDS_H
#define BENCH_COMMANDS_H

#include "cli/options.h"

void command_run(const struct options *options);
void command_generate(const struct options *options);
void command_convert(const struct options *options);

/* Sends standard output to --output, if there is one. Called only once the input has been read,
 * so that a file can be converted in place and bad input destroys nothing. */
void open_output(const struct options *options);

#endif
