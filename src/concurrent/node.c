/* Making and freeing nodes. */
#include "concurrent/rebuild.h"

/* `bits` is 0 for a branch. The cell may be NULL. */
static link_t node_in(const htrie_concurrent *map, struct cell cell, size_t bits)
{
    if (cell.at == NULL)
        return 0;
    const link_t link = (link_t)(cell.at + node_front(bits << 1)) | bits << 1;
    link_header(link)->offset = ref_offset(cell.ref);
    if (map->packed && bits != 0)
        atomic_init(leaf_backups(link), NULL);
    return link;
}

static link_t node_alloc(struct writer writer, size_t bits)
{
    const size_t size = node_size(bits << 1, writer.map->packed);
    return node_in(writer.map, hti_cell_alloc(writer.workspace, FOR_NODES, size), bits);
}

link_t hti_branch_alloc(struct writer writer)
{
    return node_alloc(writer, 0);
}

link_t hti_leaf_alloc(struct writer writer, size_t count, unsigned level)
{
    const link_t leaf = node_alloc(
        writer, min_size(bits_for(count), level < MAX_BRANCHES ? LEAF_MAX_BITS : LIST_MAX_BITS));
    if (leaf == 0 || !writer.map->keeps_standbys ||
        hti_standby_stock(writer, link_bits(leaf), level))
        return leaf;
    hti_node_free(writer, leaf);
    return 0;
}

link_t hti_leaf_borrow(htrie_concurrent *map, link_t old)
{
    return node_in(map, hti_standby_borrow(map, link_bits(old), STANDBY_LEAF), link_bits(old));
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
    uint8_t *const cell = (uint8_t *)(link_header(link) + 1) - node_front(link);
    const uint16_t offset = (uint16_t)link_header(link)->offset;
    if (writer.map->keeps_standbys && link_is_leaf(link))
        hti_standby_free(writer, link_bits(link), STANDBY_LEAF, cell, offset);
    else
        hti_cell_free(writer.workspace, FOR_NODES, cell, offset, node_size(link, packed));
}

void hti_branch_free_with_leaves(struct writer writer, link_t branch)
{
    for (size_t i = 0; i < FANOUT; i++)
        hti_node_free(writer, child_at(branch, i));
    hti_node_free(writer, branch);
}
