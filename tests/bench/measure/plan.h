/* What to measure, and how. */
#ifndef BENCH_PLAN_H
#define BENCH_PLAN_H

#include "contenders/contender.h"
#include "contenders/hashes.h"

enum phase {
    PHASE_INSERT,
    PHASE_BATCH_INSERT,
    PHASE_UPDATE,
    PHASE_HIT,
    PHASE_MISS,
    PHASE_BATCH_HIT,
    PHASE_REMOVE,
    PHASE_CHURN,
    PHASE_COUNTING,
    PHASE_TOGGLE,
    PHASE_LRU,
    PHASE_WALK,
    PHASE_ITERATE,
    PHASE_ORDERED_WALK,
    PHASE_SEEK,
    PHASE_PREFIX,
    PHASE_TIMERS,
    PHASE_CYCLE,
    PHASE_OBJECTS,
    PHASE_LATENCY,
    PHASE_MEMORY,
    PHASE_SWEEP,
    PHASE_SMALL,
    PHASE_DRIFT,
    PHASE_BURST,
    PHASE_VERSIONS,
    PHASE_HISTORY,
    PHASE_DIFF,
    PHASE_MIX,
    PHASE_RING,
    PHASE_GARBAGE,
    PHASE_SPREAD,
    PHASE_BUILD,
    PHASE_OPEN,
    PHASE_COUNT
};

typedef uint64_t phase_set;

#define PHASE_BIT(phase) ((phase_set)1 << (phase))

/* These count memory exactly, and each of their rows has a size of its own. */
#define SERIES_PHASES                                                           \
    (PHASE_BIT(PHASE_SWEEP) | PHASE_BIT(PHASE_SMALL) | PHASE_BIT(PHASE_DRIFT) | \
     PHASE_BIT(PHASE_BURST))

/* These only read a full map. */
#define READING_PHASES                                                               \
    (PHASE_BIT(PHASE_HIT) | PHASE_BIT(PHASE_MISS) | PHASE_BIT(PHASE_BATCH_HIT) |     \
     PHASE_BIT(PHASE_WALK) | PHASE_BIT(PHASE_ORDERED_WALK) | PHASE_BIT(PHASE_SEEK) | \
     PHASE_BIT(PHASE_PREFIX) | PHASE_BIT(PHASE_ITERATE))

/* These are for maps in files alone. */
#define FILE_PHASES (PHASE_BIT(PHASE_BUILD) | PHASE_BIT(PHASE_OPEN))

struct phase_info {
    const char *name;
    const char *about;
    unsigned parts; /* of the workload that it needs */
};

extern const struct phase_info phases[PHASE_COUNT];

enum { LIST_MAX = 64, LABEL_MAX = 80 };

struct numbers {
    size_t items[LIST_MAX];
    size_t count;
};

/* A contender with its hash and allocator chosen. */
struct entry {
    char label[LABEL_MAX];
    const struct contender *contender;
    const struct hash *hash;
    enum allocator_kind allocator;
    const struct library *library; /* NULL for the linked one */
};

struct plan {
    struct entry entries[LIST_MAX];
    size_t entry_count;
    size_t baseline; /* an index into entries */
    phase_set phases;
    size_t repetitions;
    size_t warmups;
    size_t max_lookups;
    uint64_t seed;
    bool cold;
    bool pinned;
    size_t first_cpu;
    struct numbers map_sizes;
    struct numbers threads; /* empty: all work is done on the main thread */
    struct numbers read_percents;
    bool distributions[DRAW_COUNT];
    size_t mix_ops; /* for each thread */
};

/* The workload_part flags that its phases need. */
unsigned plan_parts(const struct plan *plan);

#endif
