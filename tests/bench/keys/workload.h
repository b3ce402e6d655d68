/* A workload is the keys of every phase, with the right answers, made before anything is timed. */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include "keys/generators.h"
#include "keys/tally.h"

/* The parts that are made only on request, since at 100M keys each takes gigabytes. */
enum workload_part {
    PART_HITS = 1 << 0,
    PART_MISSES = 1 << 1,
    PART_TWIN = 1 << 2,
    PART_ORDER = 1 << 3,  /* implies hits and misses */
    PART_DRAWS = 1 << 4,  /* implies hits */
    PART_TIMERS = 1 << 5, /* only for keys that are times */
};

/* So that four draws in five repeat a key. */
enum { DRAWS_PER_KEY = 5 };

struct key_shape {
    enum key_kind kind;
    size_t distinct;
    size_t shortest;
    size_t longest; /* of the absent keys too */
    bool has_nul;
    enum key_pattern pattern;
};

/* The distinct keys have the values 1 to shape.distinct. */
struct workload {
    const char *name;
    struct key_shape shape;
    size_t key_bytes; /* of the distinct keys */

    struct stream inserts; /* a file may repeat keys */
    struct stream hits;    /* a separate copy: in file order, or shuffled again if generated */
    struct stream unique;  /* `hits` without the repeats */
    struct stream twin;    /* a separate copy of `unique` */
    struct stream misses;  /* as many distinct keys again, all absent */

    struct stream seeks;    /* absent keys if there are gaps, each with the value of its ceiling */
    struct stream prefixes; /* each with the low 32 bits of the sum of the values under it */
    uint64_t sequence;      /* the tally's, for a walk in key order */

    struct stream draws;  /* random keys of `unique`, each with how often it has come so far */
    struct tally counted; /* the count and the sum of a map that has counted the draws */
    struct tally toggled; /* and of one that has toggled them */
    struct tally cached;  /* and of a cache that they have gone through */
    size_t cache_size;

    struct stream timers; /* later times, each with the value of the first key, which it replaces */
};

struct workload workload_generate(const struct generator *generator, size_t size, uint64_t seed,
                                  unsigned parts);
/* Copies `keys`, which must not be empty. */
struct workload workload_from_keys(const char *name, const struct stream *keys, unsigned parts);
void workload_destroy(struct workload *work);

/* Works out `seeks`, `prefixes` and `sequence`. */
void workload_add_order(struct workload *work);

/* Works out `draws`, and what follows from them. */
void workload_add_draws(struct workload *work);

/* Works out `timers`. */
void workload_add_timers(struct workload *work, const struct generator *generator, uint64_t seed);

#endif
