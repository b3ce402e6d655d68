/*
 * What the suites use of POSIX and Windows lacks. Every test file includes this first. A test that
 * needs a child process is reported as skipped. Wine supplies /tmp, /dev/null and /dev/full.
 */
#ifndef TESTS_PLATFORMS_WINDOWS_POSIX_H
#define TESTS_PLATFORMS_WINDOWS_POSIX_H

#ifdef _WIN32
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#undef popen
#define popen(command, mode) (skip(), stdin)
#define fork() (skip(), -1)
#define alarm(seconds) ((void)0)
#define waitpid(child, status, options) ((void)(child), *(status) = 0, -1)
#define WIFEXITED(status) 0
#define WEXITSTATUS(status) (status)

/* Windows names the folder for temporary files in TMP. */
#define setenv(name, value, replace) _putenv_s(strcmp(name, "TMPDIR") == 0 ? "TMP" : (name), value)

static inline char *mkdtemp(char *pattern)
{
    return _mktemp(pattern) != NULL && mkdir(pattern) == 0 ? pattern : NULL;
}
#endif

#endif
