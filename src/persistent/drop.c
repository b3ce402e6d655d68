/* Freeing what no version holds any more. */
#include "persistent/nodes.h"

enum { NODES_A_TURN = 256 }; /* how long dropping a large version keeps other writers waiting */

/* A branch that nothing links to, and the positions whose counts it has yet to give up. */
struct dying {
    link_t branch;
    positions_t left;
};

static void leaf_die(struct family *family, struct leaf *leaf)
{
    if (!family_is_packed(family) && leaf_is_list(leaf)) {
        for (size_t slot = 0; slot < leaf->count; slot++)
            hti_entry_drop(family, leaf_linked_entry(leaf, slot), RELEASES);
    } else if (!family_is_packed(family)) {
        const positions_t own = lineage_leave(leaf_lineage(leaf)) & ~(ALL_POSITIONS << leaf->count);
        for (positions_t left = own; left != 0; left &= left - 1)
            prefetch(leaf_linked_entry(leaf, lowest_bit(left)));
        for (positions_t left = own; left != 0; left &= left - 1)
            hti_entry_drop(family, leaf_linked_entry(leaf, lowest_bit(left)), RELEASES);
    }
    leaf_free(family, leaf);
}

/* The next child, or 0, and takes all its positions off those that are left. */
static link_t next_child(struct dying *dying)
{
    const link_t child = *branch_child(dying->branch, lowest_bit(dying->left));
    do
        dying->left &= dying->left - 1;
    while (dying->left != 0 && *branch_child(dying->branch, lowest_bit(dying->left)) == child);
    return child;
}

void hti_family_drop(struct family *family, link_t link)
{
    struct dying stack[MAX_LEVELS];
    size_t height = 0;
    for (size_t steps = 1;; steps++) {
        if (link_is_branch(link)) {
            struct branch *const branch = link_branch(link);
            if (--branch->refs == 0)
                stack[height++] = (struct dying){link, lineage_leave(&branch->lineage)};
        } else if (link != 0 && --link_leaf(link)->refs == 0) {
            leaf_die(family, link_leaf(link));
        }
        for (; height != 0 && stack[height - 1].left == 0; height--)
            branch_free(family, stack[height - 1].branch);
        if (height == 0)
            break;
        if (steps % NODES_A_TURN == 0)
            lock_give_way(&family->lock);
        link = next_child(&stack[height - 1]);
    }
    family_give_back(family);
}
