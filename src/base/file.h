/*
 * All that images ask of the operating system. file.c has it for POSIX, and file_windows.c for
 * Windows.
 *
 * Paths are UTF-8 where the system's are not bytes. A function that returns false, NULL or
 * HTRIE_EIO leaves the cause in errno; one that returns nothing leaves errno alone. None is a
 * cancellation point.
 */
#ifndef HTRIE_BASE_FILE_H
#define HTRIE_BASE_FILE_H

#include <htrie.h>

struct file {
    intptr_t handle; /* a descriptor, or a HANDLE */
};

enum { FILE_CLOSED = -1 };

/* Opens a regular file for reading. It refuses anything else, and does not wait for a pipe. */
bool hti_file_open(struct file *file, const char *path, uint64_t *size);

/* Makes a private file for reading and writing, which vanishes when it is closed or the process
 * ends. A NULL `folder` stands for the system's place for large temporary files. */
bool hti_file_open_scratch(struct file *file, const char *folder);

/* A closed file is ignored. */
void hti_file_close(struct file *file);

/* Reads all `size` bytes. Returns HTRIE_OK, HTRIE_EIO, or HTRIE_ETRUNCATED if the file ends first,
 * for which errno is EIO. */
htrie_status hti_file_read(struct file file, uint64_t at, void *bytes, size_t size);

/* Writes all `size` bytes. */
bool hti_file_write(struct file file, uint64_t at, const void *bytes, size_t size);

/* Maps the first `size` bytes, at least one, read-only and at a multiple of 4096. The mapping
 * outlives the closing of the file, and its replacement. errno is ENODEV where files cannot be
 * mapped. */
const void *hti_file_map(struct file file, size_t size);
void hti_file_unmap(const void *bytes, size_t size);

/* A file that takes the place of another all at once, or not at all. */
struct replacement {
    struct file file; /* for the caller to write; the other fields are file.c's own */
#ifdef _WIN32
    wchar_t *target, *temporary; /* whole paths */
    bool read_only;              /* the old file is */
#else
    struct file folder;
    char name[1024];
    char temporary[32]; /* empty while the file has no name */
    int64_t owner;      /* of the old file */
#endif
};

/* After a successful `begin`, call one of the other two. `commit` cleans up even if it fails. */
bool hti_replacement_begin(struct replacement *replacement, const char *path);
bool hti_replacement_commit(struct replacement *replacement);
void hti_replacement_abandon(struct replacement *replacement);

#endif
