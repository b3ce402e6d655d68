/* The library's base/file.c, with system calls that fail, or kill the process, on demand. */
#ifndef TESTS_IMAGE_FAULTS_H
#define TESTS_IMAGE_FAULTS_H

#include <stdbool.h>
#include <stddef.h>

struct faults {
    size_t calls;
    size_t fail_call; /* the call with this number, from 1 */
    int cause;        /* what it sets errno to; 0 kills the process in its place */
    bool lasting;     /* every later call fails too */
    bool no_unnamed;  /* the file system has no O_TMPFILE */
    bool no_links;    /* /proc is not mounted, or a policy forbids them */
    int no_mapping;   /* the flags with which mmap gives ENODEV */
    bool trickle;     /* reads and writes are short, and every other one is interrupted */
    /* A letter for each call, with repeats left out: Open, Pread, Write, Sync of a file, sync of a
     * Directory, Link, Rename, Map. */
    char trace[64];
};

extern struct faults faults;

#endif
