/*
 * Nodes that are not in use. They come in few sizes, so a list of lists serves:
 *
 *   spares --> [ size A ] --other_size--> [ size B ] --> ...
 *                  | same_size
 *              [ size A, a run of 30 ]
 */
#include "map/reshape.h"

struct spare {
    struct spare *other_size;
    struct spare *same_size;
    size_t size;
    size_t run; /* nodes side by side, so that a fresh batch is not touched before it is needed */
};

static struct spare **list_for(struct index *index, size_t size)
{
    struct spare **link = &index->spares;
    while (*link != NULL && (*link)->size != size)
        link = &(*link)->other_size;
    return link;
}

static void push(struct spare **list, void *nodes, size_t size, size_t run)
{
    struct spare *const spare = nodes;
    *spare = (struct spare){*list != NULL ? (*list)->other_size : NULL, *list, size, run};
    *list = spare;
}

static struct spare *pop(struct spare **list)
{
    struct spare *const spare = *list;
    if (spare->same_size != NULL)
        spare->same_size->other_size = spare->other_size;
    *list = spare->same_size != NULL ? spare->same_size : spare->other_size;
    return spare;
}

void *hti_node_draw(htrie *map, size_t size)
{
    struct spare **const list = list_for(&map->index, size);
    uint8_t *nodes;
    size_t run = 1;
    if (*list != NULL) {
        run = (*list)->run;
        nodes = (uint8_t *)pop(list);
    } else {
        /* Only full leaves and the smallest branches are ever wanted in numbers. */
        const bool common =
            size == leaf_size(MAX_GROUPS) ||
            (size == branch_size(BRANCH_MIN_BITS) && !slot_is_leaf(map->index.root));
        if (common)
            run = max_size(hti_pool_chunk_size(&map->store.pool) / size, 1);
        nodes = hti_pool_block(&map->store.pool, run * size);
        if (nodes == NULL)
            return NULL;
    }
    if (run > 1)
        push(list_for(&map->index, size), nodes + size, size, run - 1);
    return nodes;
}

void hti_node_retire(struct index *index, void *node, size_t size)
{
    push(list_for(index, size), node, size, 1);
}
