/* Key files in memory: loaded from a path or the dictionary, and written out again. */
#ifndef BENCH_RECORDS_H
#define BENCH_RECORDS_H

#include "keys/stream.h"
#include "tools/keyfile.h"

#include <stdio.h>

struct records {
    struct stream keys;
    struct stream texts; /* the values of a file of pairs; empty otherwise */
};

/* The path "-" is standard input. A file with no keys is an error. */
struct records records_load(const char *path, enum keyfile_format format);
struct records records_load_dictionary(void);
void records_destroy(struct records *records);

/* Fails if the format cannot hold these keys so that they read back the same. */
void records_check(const struct records *records, enum keyfile_format format);
void records_write(const struct records *records, enum keyfile_format format, FILE *out);

#endif
