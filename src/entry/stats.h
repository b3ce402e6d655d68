/* Adding up a container's statistics, and handing them to the caller. */
#ifndef HTRIE_ENTRY_STATS_H
#define HTRIE_ENTRY_STATS_H

#include <htrie.h>

struct census {
    uint64_t entries;
    uint64_t bytes_held;
    uint64_t bytes_used;
    uint64_t nodes;
    uint64_t slots;
    uint64_t slots_used;
    uint32_t depth;
};

/* `level` is 0 for the root. */
static inline void census_node(struct census *census, size_t level, size_t bytes, size_t slots,
                               size_t slots_used)
{
    census->nodes++;
    census->bytes_used += bytes;
    census->slots += slots;
    census->slots_used += slots_used;
    if (level >= census->depth)
        census->depth = (uint32_t)level + 1;
}

htrie_status hti_census_report(const struct census *census, htrie_statistics *out);

#endif
