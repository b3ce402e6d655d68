/* Finding the entries that two versions do not share. */
#ifndef HTRIE_PERSISTENT_DIFF_H
#define HTRIE_PERSISTENT_DIFF_H

#include "persistent/map.h"

/* Gets each version's item for one key, or none; never one that they share. 0 goes on. */
typedef int (*pair_fn)(struct item in_a, struct item in_b, void *ctx);

/* Which keys a comparison is after. Those that both versions hold come with `a`'s. */
enum sides { KEYS_OF_A = 1, KEYS_ONLY_IN_B = 2, ALL_KEYS = KEYS_OF_A | KEYS_ONLY_IN_B };

/* Neither can be changed meanwhile. Returns 0, or the result that stopped it. */
int hti_versions_compare(const htrie_persistent *a, const htrie_persistent *b, enum sides sides,
                         pair_fn report, void *ctx);

#endif
