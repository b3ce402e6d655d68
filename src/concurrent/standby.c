#include "concurrent/standby.h"

/* Anything else is the address of a cell, which starts with its own offset. */
enum { STANDBY_NONE, STANDBY_LENT };

static bool has_standby(const htrie_concurrent *map, unsigned bits)
{
    return map->keeps_standbys && bits <= LEAF_MAX_BITS;
}

static _Atomic uintptr_t *standby_at(htrie_concurrent *map, unsigned bits, enum standby_kind kind)
{
    return &map->standbys[bits - LEAF_MIN_BITS][kind];
}

static size_t standby_size(const htrie_concurrent *map, unsigned bits, enum standby_kind kind)
{
    const link_t leaf = (link_t)bits << 1;
    return kind == STANDBY_LEAF ? node_size(leaf, map->packed) : backup_size(leaf);
}

/* Puts the cell in the place of `expected`, or else frees it. */
static void put_or_free(struct writer writer, unsigned bits, enum standby_kind kind, uint8_t *cell,
                        uint16_t offset, uintptr_t expected)
{
    if (has_standby(writer.map, bits)) {
        _Atomic uintptr_t *const place = standby_at(writer.map, bits, kind);
        memcpy(cell, &offset, sizeof offset);
        races_release(place);
        if (atomic_load(place) == expected &&
            atomic_compare_exchange_strong(place, &expected, (uintptr_t)cell))
            return;
    }
    hti_cell_free(writer.workspace, FOR_NODES, cell, offset, standby_size(writer.map, bits, kind));
}

/* Swaps the standby for `instead`, if it is a cell or that is STANDBY_NONE. */
static struct cell take_standby(_Atomic uintptr_t *place, uintptr_t instead)
{
    uintptr_t seen = atomic_load(place);
    while (seen > instead && !atomic_compare_exchange_weak(place, &seen, instead))
        continue;
    if (seen <= STANDBY_LENT)
        return (struct cell){NULL, 0};
    races_acquire(place);
    uint16_t offset;
    memcpy(&offset, (const void *)seen, sizeof offset);
    return (struct cell){(uint8_t *)seen, ref_make(0, offset)};
}

static bool stock(struct writer writer, unsigned bits, enum standby_kind kind)
{
    if (atomic_load(standby_at(writer.map, bits, kind)) != STANDBY_NONE)
        return true;
    const struct cell cell =
        hti_cell_alloc(writer.workspace, FOR_NODES, standby_size(writer.map, bits, kind));
    if (cell.at != NULL)
        put_or_free(writer, bits, kind, cell.at, ref_offset(cell.ref), STANDBY_NONE);
    return cell.at != NULL;
}

static void drop(struct writer writer, unsigned bits, enum standby_kind kind)
{
    const struct cell cell = take_standby(standby_at(writer.map, bits, kind), STANDBY_NONE);
    if (cell.at != NULL)
        hti_cell_free(writer.workspace, FOR_NODES, cell.at, ref_offset(cell.ref),
                      standby_size(writer.map, bits, kind));
}

bool hti_standby_stock(struct writer writer, unsigned bits, unsigned level)
{
    if (!has_standby(writer.map, bits) || (level == 0 && !atomic_load(&writer.map->lacked_standby)))
        return true;
    if (!stock(writer, bits, STANDBY_LEAF))
        return false;
    if (!writer.map->packed || stock(writer, bits, STANDBY_BACKUP))
        return true;
    drop(writer, bits, STANDBY_LEAF);
    return false;
}

struct cell hti_standby_borrow(htrie_concurrent *map, unsigned bits, enum standby_kind kind)
{
    if (!has_standby(map, bits))
        return (struct cell){NULL, 0};
    return take_standby(standby_at(map, bits, kind), STANDBY_LENT);
}

void hti_standby_free(struct writer writer, unsigned bits, enum standby_kind kind, uint8_t *cell,
                      uint16_t offset)
{
    put_or_free(writer, bits, kind, cell, offset, STANDBY_LENT);
}

void hti_standby_trim(struct writer writer, link_t root)
{
    if (!writer.map->keeps_standbys || (root != 0 && !link_is_leaf(root)))
        return;
    /* Once the root has changed again, the other sizes may be its children's. */
    for (unsigned bits = LEAF_MIN_BITS;
         bits <= LEAF_MAX_BITS && atomic_load(&writer.map->root) == root; bits++)
        for (enum standby_kind kind = 0; bits != link_bits(root) && kind < STANDBY_KINDS; kind++)
            drop(writer, bits, kind);
}
