/* Visiting the nodes of a trie, for stats and dump. */
#ifndef HTRIE_MAP_INSPECT_H
#define HTRIE_MAP_INSPECT_H

#include "entry/stats.h"
#include "map/trie.h"

/* Adds the trie's nodes, and not its entries. */
void hti_trie_census(const htrie *map, struct census *census);

#endif
