/* Turns a list such as "htrie@old,htrie/siphash13,trie4/malloc,ordered-maps" into entries. */
#ifndef BENCH_ENTRIES_H
#define BENCH_ENTRIES_H

#include "measure/plan.h"

/* In the order of enum allocator_kind and of enum family; each ends with NULL. */
extern const char *const allocator_names[];
extern const char *const family_names[];

/* Applied to the contenders that allow the choice. Each may be NULL. */
struct preferences {
    const char *hash;
    const char *allocator;
    const char *baseline;
};

/* Splits `list` in place. */
void parse_entries(struct plan *plan, char *list, struct preferences preferences);

#endif
