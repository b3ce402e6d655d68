#include "base.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool progress_showing;

void progress_clear(void)
{
    if (progress_showing)
        fputs("\r\033[K", stderr);
    progress_showing = false;
}

void progress(const char *format, ...)
{
    if (!isatty(STDERR_FILENO))
        return;
    progress_clear();
    va_list args;
    va_start(args, format);
    vfprintf(stderr, format, args);
    va_end(args);
    progress_showing = true;
}

__attribute__((format(printf, 1, 0))) static void say(const char *format, va_list args)
{
    progress_clear();
    fputs("htrie-bench: ", stderr);
    vfprintf(stderr, format, args);
    fputc('\n', stderr);
}

void note(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say(format, args);
    va_end(args);
}

void fail(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say(format, args);
    va_end(args);
    /* Other threads may be in the middle of a phase, so exit handlers must not run. */
    fflush(stdout);
    _Exit(EXIT_FAILURE);
}

void fail_usage(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    say(format, args);
    va_end(args);
    fputs("Try 'htrie-bench --help'.\n", stderr);
    _Exit(EXIT_USAGE);
}

void *new_array(size_t count, size_t size)
{
    void *array = calloc(max_size(count, 1), size);
    if (!array)
        fail("out of memory for %zu items of %zu bytes", count, size);
    return array;
}
