#include "entry/stats.h"

#include "entry/options.h"

enum { STATISTICS_1_0 = offsetof(htrie_statistics, fill) + sizeof(double) };

htrie_status hti_census_report(const struct census *census, htrie_statistics *out)
{
    const size_t size = out != NULL ? hti_struct_size(load32(out), STATISTICS_1_0) : 0;
    if (size == 0)
        return HTRIE_EINVAL;
    const htrie_statistics whole = {
        .struct_size = load32(out),
        .depth = census->depth,
        .entries = census->entries,
        .bytes_held = census->bytes_held,
        .bytes_used = census->bytes_used,
        .nodes = census->nodes,
        .fill = census->slots != 0 ? (double)census->slots_used / (double)census->slots : 0,
    };
    memset(out, 0, size);
    memcpy(out, &whole, min_size(size, sizeof whole));
    return HTRIE_OK;
}
