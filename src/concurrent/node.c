/* Making and freeing nodes. */
#include "concurrent/rebuild.h"

/* `bits` is 0 for a branch. */
static link_t node_alloc(struct writer writer, size_t bits)
{
    const struct cell cell =
        hti_cell_alloc(writer.workspace, FOR_NODES, node_size(bits << 1, writer.map->packed));
    if (cell.at == NULL)
        return 0;
    const link_t link = (link_t)(cell.at + node_front(bits << 1)) | bits << 1;
    link_header(link)->offset = ref_offset(cell.ref);
    if (writer.map->packed && bits != 0)
        atomic_init(leaf_backups(link), NULL);
    return link;
}

link_t hti_branch_alloc(struct writer writer)
{
    return node_alloc(writer, 0);
}

link_t hti_leaf_alloc(struct writer writer, size_t count, unsigned level)
{
    return node_alloc(
        writer, min_size(bits_for(count), level < MAX_BRANCHES ? LEAF_MAX_BITS : LIST_MAX_BITS));
}

link_t hti_leaf_init(const htrie_concurrent *map, link_t leaf, size_t count)
{
    if (leaf == 0)
        return 0;
    atomic_init(&link_header(leaf)->used, (int32_t)count);
    atomic_init(&link_header(leaf)->removed, 0);
    atomic_init(&link_header(leaf)->freezing, 0);
    const bool packed = map->packed;
    const uint64_t dead = map->dead;
    for (size_t group = 0; group < leaf_groups(leaf); group++) {
        atomic_init(leaf_tags(leaf, group), 0);
        if (packed) {
            struct pair *const pairs = leaf_pair(leaf, group * GROUP_SLOTS);
            UNROLL(8)
            for (size_t i = 0; i < GROUP_SLOTS; i++) {
                atomic_init(&pairs[i].value, dead);
                atomic_init(&pairs[i].key, dead);
            }
        } else {
            UNROLL(8)
            for (size_t i = 0; i < GROUP_SLOTS; i++)
                atomic_init(leaf_group(leaf, group) + i, SLOT_EMPTY);
        }
    }
    return leaf;
}

void hti_node_free(struct writer writer, link_t link)
{
    if (link == 0)
        return;
    const bool packed = writer.map->packed && link_is_leaf(link);
    for (struct backup *at = packed ? atomic_load(leaf_backups(link)) : NULL, *next; at != NULL;
         at = next) {
        next = at->next;
        hti_backup_free(writer, link, at);
    }
    hti_cell_free(writer.workspace, FOR_NODES,
                  (uint8_t *)(link_header(link) + 1) - node_front(link),
                  (uint16_t)link_header(link)->offset, node_size(link, packed));
}

void hti_branch_free_with_leaves(struct writer writer, link_t branch)
{
    for (size_t i = 0; i < FANOUT; i++)
        hti_node_free(writer, child_at(branch, i));
    hti_node_free(writer, branch);
}
