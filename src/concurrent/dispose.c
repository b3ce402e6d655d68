/* What the map does with the things that it has retired, once no reader can hold them. */
#include "concurrent/rebuild.h"

/* A part is struck off before its callback runs, which may never return. */
static void release_part(const struct config *config, struct retired *item, unsigned part)
{
    if (likely((item->releases & part) == 0))
        return;
    item->releases = (uint8_t)(item->releases & ~part);
    if (item->kind == RETIRED_VALUE)
        config_release_value(config, (void *)item->what);
    else
        config_release_entry(config, (const uint8_t *)item->what, part);
}

void hti_dispose(void *map, struct workspace *workspace, struct retired *item)
{
    const struct writer writer = {map, workspace};
    release_part(&writer.map->config, item, HAS_RELEASE);
    release_part(&writer.map->config, item, HAS_RELEASE_KEY);
    if (item->kind == RETIRED_LEAF_AND_ENTRIES)
        hti_linked_free_left_behind(writer, item->what);
    if (item->kind == RETIRED_ENTRY)
        entry_free(writer, (uint8_t *)item->what);
    else if (item->kind == RETIRED_BRANCH_AND_LEAVES)
        hti_branch_free_with_leaves(writer, item->what);
    else if (item->kind != RETIRED_VALUE)
        hti_node_free(writer, item->what);
}

void htrie_concurrent_collect(htrie_concurrent *map)
{
    /* One small pool may keep its spare memory, but many add up. */
    enum { FEW_WORKSPACES = 4 };
    if (map == NULL || map->closing)
        return;
    size_t workspaces = 0;
    for (const struct workspace *at = domain_workspaces(&map->domain); at != NULL; at = at->next)
        workspaces++;
    map_reclaim_all(map, workspaces > FEW_WORKSPACES, SIZE_MAX);
}
