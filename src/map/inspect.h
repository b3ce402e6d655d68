/* Visiting the nodes of an index, for stats and dump. */
#ifndef HTRIE_MAP_INSPECT_H
#define HTRIE_MAP_INSPECT_H

#include "entry/stats.h"
#include "map/index.h"

/* Adds the index's nodes, and not its entries. */
void hti_index_census(const htrie *map, struct census *census);

#endif
