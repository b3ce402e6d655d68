/*
 * A script is one thread's share of a mix of reads and writes on a full map.
 *
 * Half of the writes replace the value of a drawn key; the others insert and later remove keys
 * that only this script uses. Whatever the other threads do, every answer is thus known, and the
 * map ends as it began. With DRAW_STORED every write replaces.
 *
 * With DRAW_HALF a script draws from a share of its own of the present and the absent keys alike,
 * and each write inserts or removes. Further operations, which are not timed, then check those
 * writes and take them back.
 */
#ifndef BENCH_SCRIPT_H
#define BENCH_SCRIPT_H

#include "keys/workload.h"

enum verb { VERB_GET, VERB_REPLACE, VERB_INSERT, VERB_REMOVE };

struct op {
    const char *bytes;
    size_t len;
    uint32_t value; /* to set, or to find */
    enum verb verb;
};

enum distribution { DRAW_UNIFORM, DRAW_ZIPF, DRAW_HALF, DRAW_STORED, DRAW_COUNT };

/* Ends with NULL. */
extern const char *const distribution_names[];

struct mix {
    unsigned read_percent;
    enum distribution distribution;
};

struct script {
    struct op *ops;
    size_t count;
    size_t undo_count;  /* more operations, after those */
    struct stream keys; /* what the operations point into, in their order */
};

/* About `count` operations for thread number `thread` of `threads`. Needs hits and misses. */
struct script script_create(const struct workload *work, struct mix mix, size_t count,
                            size_t thread, size_t threads, uint64_t seed);
void script_destroy(struct script *script);

#endif
