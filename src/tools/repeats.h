/*
 * Finding the lines that repeat a key. The input may be a pipe and larger than memory, so its keys
 * are logged as they pass. The log is searched afterwards, when the builder's memory is free.
 */
#ifndef HTRIE_TOOLS_REPEATS_H
#define HTRIE_TOOLS_REPEATS_H

#include "base/file.h"
#include "tools/text.h"

/* A longer key is logged as its head and a hash. */
enum { KEY_HEAD = 48 };

struct key_log {
    const char *temp_dir;
    struct file file; /* the blocks that are full */
    uint64_t blocks;
    struct log_block *block; /* the one that is being filled */
    uint64_t keys, last_line;
    int failure; /* the errno of the first, after which nothing is logged */
};

struct key_log key_log_start(const char *temp_dir);
void key_log_free(struct key_log *log);

/* Lines come in ascending order. */
void key_log_add(struct key_log *log, struct span key, uint64_t line);

struct repeats {
    uint64_t count;              /* the lines whose key stands on an earlier one */
    uint64_t line, earlier_line; /* the first of those, and that earlier one */
    uint8_t head[KEY_HEAD];
    size_t head_len;
    bool is_cut; /* the key goes on after its head */
};

/* False, with the cause in errno, if the log or the search failed. */
bool key_log_find_repeats(const struct key_log *log, struct repeats *repeats);

#endif
