/* The built-in workloads. */
#ifndef BENCH_GENERATORS_H
#define BENCH_GENERATORS_H

#include "keys/stream.h"

enum { GENERATED_KEY_MAX = 128 };

enum key_pattern {
    PATTERN_SCATTERED,
    PATTERN_CONSECUTIVE,
    /* In these two, keys are even numbers that go up with their index. */
    PATTERN_TIMESTAMPS, /* the only keys that are inserted in that order */
    PATTERN_DEADLINES,
};

static inline bool pattern_is_of_times(enum key_pattern pattern)
{
    return pattern == PATTERN_TIMESTAMPS || pattern == PATTERN_DEADLINES;
}

struct generator {
    const char *name;
    const char *about;
    enum key_kind kind;
    enum key_pattern pattern;
    size_t default_size;
    size_t longest; /* key, at most GENERATED_KEY_MAX */
    /*
     * Writes key number `index` and returns its length. Different indexes give different keys, so
     * a shuffled copy or an absent key needs no table of the keys made so far. NULL for the
     * dictionary, which is read from a file.
     */
    size_t (*make)(uint32_t index, uint64_t seed, char key[GENERATED_KEY_MAX]);
};

/* Ends with an entry that has no name. */
extern const struct generator generators[];

const struct generator *generator_find(const char *name);

/* Keys `first` to `first + count - 1`, in that order or shuffled. Key i has the value i + 1. */
struct stream generate(const struct generator *generator, uint64_t seed, size_t first, size_t count,
                       uint64_t *shuffle_state);

/* Those keys in the order in which they are inserted. */
struct stream generate_inserts(const struct generator *generator, uint64_t seed, size_t count);

/* As many keys again that are none of those, shuffled, each with the value 0. */
struct stream generate_misses(const struct generator *generator, uint64_t seed, size_t count,
                              uint64_t *shuffle_state);

#endif
