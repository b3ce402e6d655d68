/* What the frozen clients share. They need nothing but libc and the public headers. */
#ifndef TESTS_ABI_CLIENT_H
#define TESTS_ABI_CLIENT_H

#include <htrie.h>
#include <htrie/concurrent.h>
#include <htrie/ordered.h>
#include <htrie/persistent.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) expect((condition), #condition, __FILE__, __LINE__)
#define OK(call) EXPECT((call) == HTRIE_OK)
#define KEY(literal) (literal), sizeof(literal) - 1

static inline void expect(bool holds, const char *condition, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: expected %s\n", file, line, condition);
    exit(EXIT_FAILURE);
}

#endif
