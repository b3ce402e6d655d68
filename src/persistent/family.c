#include "persistent/family.h"

enum { NODES_A_TURN = 256 }; /* how long dropping a large version keeps other writers waiting */

/* ---- Nodes ---- */

static size_t node_size(uint32_t capacity)
{
    return sizeof(struct node) + capacity * sizeof(link_t);
}

/* 2, 4, 6, 8, 12, 16, 24, 32 ...: few sizes, so that a growing node seldom moves. */
static uint32_t capacity_for(uint32_t count)
{
    const size_t step = count <= 8 ? 2 : (size_t)1 << (highest_bit(count - 1) - 1);
    return (uint32_t)round_up(count, step);
}

struct node *hti_node_make(struct family *family, uint32_t count, bool is_list)
{
    const uint32_t capacity = capacity_for(count);
    const struct cell cell = family_alloc(family, node_size(capacity));
    struct node *const node = (void *)cell.at;
    if (node != NULL)
        *node = (struct node){
            .refs = 1, .capacity = capacity, .is_list = is_list, .offset = ref_offset(cell.ref)};
    return node;
}

static void node_free(struct family *family, struct node *node)
{
    family_free(family, node, node->offset, node_size(node->capacity));
}

/* The same links, without counting them. */
static struct node *node_duplicate(struct family *family, const struct node *node, uint32_t more)
{
    const uint32_t count = node_count(node);
    struct node *const copy = hti_node_make(family, count + more, node->is_list);
    if (copy != NULL) {
        copy->bitmap = node->bitmap;
        memcpy(copy->links, node->links, count * sizeof(link_t));
    }
    return copy;
}

static void retain_all_but(const struct family *family, const struct node *node, uint32_t skip)
{
    for (uint32_t i = 0, count = node_count(node); i < count; i++)
        if (i != skip)
            family_retain(family, node->links[i]);
}

static void part_twins(const struct family *family, struct node *node)
{
    retain_all_but(family, node,
                   node_has(node, node->fork) ? node_index(node, node->fork) : UINT32_MAX);
    node->twin->twin = NULL;
    node->twin = NULL;
}

static struct node *node_copy(struct family *family, link_t *link, uint32_t chunk, uint32_t more)
{
    struct node *const node = link_node(*link);
    struct node *const copy = node_duplicate(family, node, more);
    if (copy == NULL)
        return NULL;
    if (node->twin != NULL)
        part_twins(family, node);
    if (node->is_list) {
        retain_all_but(family, node, UINT32_MAX);
    } else {
        node->twin = copy;
        copy->twin = node;
        node->fork = copy->fork = (uint8_t)chunk;
        if (node_has(node, chunk))
            family_retain(family, node_child(node, chunk));
    }
    node->refs--;
    *link = node_link(copy);
    return copy;
}

static struct node *node_move(struct family *family, link_t *link, uint32_t more)
{
    struct node *const node = link_node(*link);
    struct node *const moved = node_duplicate(family, node, more);
    if (moved == NULL)
        return NULL;
    moved->fork = node->fork;
    moved->twin = node->twin;
    if (moved->twin != NULL)
        moved->twin->twin = moved;
    node_free(family, node);
    *link = node_link(moved);
    return moved;
}

struct node *hti_node_own(struct family *family, link_t *link, uint32_t chunk, uint32_t more)
{
    struct node *const node = link_node(*link);
    if (node->refs > 1)
        return node_copy(family, link, chunk, more);
    if (node->twin != NULL && node->fork != chunk)
        part_twins(family, node);
    return more != 0 && node_count(node) == node->capacity ? node_move(family, link, more) : node;
}

void hti_node_trim(struct family *family, link_t *link)
{
    const struct node *const node = link_node(*link);
    if (node_count(node) <= node->capacity / 3)
        node_move(family, link, 0);
}

/* ---- Dropping ---- */

/* A node that nothing links to, and the links that it has yet to give up. */
struct dying {
    struct node *node;
    uint32_t next;
    uint32_t end;
};

static struct dying start_dying(struct node *node)
{
    if (node->twin == NULL)
        return (struct dying){node, 0, node_count(node)};
    node->twin->twin = NULL;
    const uint32_t index = node_index(node, node->fork);
    return (struct dying){node, index, index + node_has(node, node->fork)};
}

void hti_family_drop(struct family *family, link_t link)
{
    struct dying stack[MAX_LEVELS];
    size_t height = 0;
    for (size_t freed = 0;;) {
        if (!link_is_node(link))
            hti_entry_drop(family, link_entry(link), RELEASES);
        else if (--link_node(link)->refs == 0)
            stack[height++] = start_dying(link_node(link));

        for (; height != 0 && stack[height - 1].next == stack[height - 1].end; height--) {
            node_free(family, stack[height - 1].node);
            if (++freed % NODES_A_TURN == 0)
                lock_give_way(&family->lock);
        }
        if (height == 0) {
            family_give_back(family);
            return;
        }
        link = stack[height - 1].node->links[stack[height - 1].next++];
    }
}
