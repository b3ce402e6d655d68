/* What the frozen clients use of POSIX, and WASI lacks. Each client has /tmp to itself. */
#ifndef TESTS_PLATFORMS_WASI_POSIX_H
#define TESTS_PLATFORMS_WASI_POSIX_H

#define _POSIX_C_SOURCE 200809L

#include <fcntl.h>
#include <stdio.h>

#define tmpfile() fopen("/tmp/stream", "w+b")
#define mkstemp(path) open(path, O_RDWR | O_CREAT | O_EXCL, 0600)

#endif
