#include "measure/plan.h"

const struct phase_info phases[PHASE_COUNT] = {
    [PHASE_INSERT] = {"insert", "set every key in an empty map, with nothing reserved", 0},
    [PHASE_BATCH_INSERT] = {"batch-insert", "the same in batches of 32, where it has a call for it",
                            0},
    [PHASE_UPDATE] = {"update", "give every key a new value", PART_HITS},
    [PHASE_HIT] = {"hit", "look up a separate copy of every key", PART_HITS},
    [PHASE_MISS] = {"miss", "look up absent keys", PART_MISSES},
    [PHASE_BATCH_HIT] = {"batch-hit", "hit in batches of 32, where it has a call for it",
                         PART_HITS},
    [PHASE_REMOVE] = {"remove", "remove every key", PART_HITS},
    [PHASE_CHURN] = {"churn", "remove a key and insert a new one, until all are new",
                     PART_HITS | PART_MISSES},
    [PHASE_COUNTING] = {"count", "count random draws, of which four in five are repeats",
                        PART_DRAWS},
    [PHASE_TOGGLE] = {"toggle", "insert each of those draws if it is absent, else remove it",
                      PART_DRAWS},
    [PHASE_LRU] = {"lru", "put those draws through a cache that holds half of the keys",
                   PART_DRAWS},
    [PHASE_WALK] = {"walk", "visit every entry, and read its value", 0},
    [PHASE_ITERATE] = {"iterate", "the same in a loop over an iterator, with no callback", 0},
    [PHASE_ORDERED_WALK] = {"ordered-walk", "visit every entry in key order", PART_ORDER},
    [PHASE_SEEK] = {"seek", "find the first key at or after a key that is absent, if any is",
                    PART_ORDER},
    [PHASE_PREFIX] = {"prefix", "visit the keys, 64 at most, under a prefix", PART_ORDER},
    [PHASE_TIMERS] = {"timers", "pop the first key and insert a later one, once for each key",
                      PART_TIMERS},
    [PHASE_CYCLE] = {"cycle", "create, fill, read and destroy small maps; time for each key",
                     PART_TWIN},
    [PHASE_OBJECTS] = {"objects", "make, read, walk and destroy many live maps of 2 to 8 keys",
                       PART_TWIN},
    [PHASE_LATENCY] = {"latency", "the 99.9th percentile and the worst of single inserts", 0},
    [PHASE_MEMORY] = {"memory", "bytes for each entry, and for an empty map", 0},
    [PHASE_SWEEP] = {"sweep", "peak bytes for each entry at every size on the way", PART_HITS},
    [PHASE_SMALL] = {"small", "the bytes of a map at every size from 0 to 1000 keys", PART_HITS},
    [PHASE_DRIFT] = {"drift", "the memory of a cache whose keys change their length", 0},
    [PHASE_BURST] = {"burst", "the memory left when most keys, or all, are removed", PART_HITS},
    [PHASE_VERSIONS] = {"versions", "insert with a new version for each key, the old one dropped",
                        0},
    [PHASE_HISTORY] = {"history", "a new version for each insert or remove, with none or 1024 kept",
                       PART_HITS | PART_MISSES},
    [PHASE_DIFF] = {"diff", "the memory of a version with one changed key, and its diff",
                    PART_HITS},
    [PHASE_MIX] = {"mix", "reads and writes on a full map", PART_HITS | PART_MISSES},
    [PHASE_RING] = {"ring", "the same, sent over a ring to a thread that owns the map",
                    PART_HITS | PART_MISSES},
    [PHASE_GARBAGE] = {"garbage", "the memory held while threads overwrite 64-byte values",
                       PART_HITS},
    [PHASE_SPREAD] = {"spread", "the fastest and slowest of threads that read in turn", PART_HITS},
    [PHASE_BUILD] = {"build", "write and sync a file of the distinct keys, and its size",
                     PART_HITS},
    [PHASE_OPEN] = {"open", "open that file, look up one key, and close it", PART_HITS},
};

unsigned plan_parts(const struct plan *plan)
{
    unsigned parts = 0;
    for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
        if (plan->phases & PHASE_BIT(phase))
            parts |= phases[phase].parts;
    /* A map in a file is built from the distinct keys. */
    for (size_t i = 0; i < plan->entry_count; i++)
        if (plan->entries[i].contender->family == FAMILY_SAVED)
            parts |= PART_HITS;
    return parts;
}
