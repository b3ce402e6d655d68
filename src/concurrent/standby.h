/*
 * Removing a key frees no room until its leaf is rebuilt, and that takes a second leaf. So a map
 * whose allocator may run dry keeps a standby: one unused leaf of each size that it has, and if it
 * is packed, one backup. Below a branch, a leaf is made only if its size has a standby. Lists of
 * colliding keys have none.
 *
 *   none --stock--> a cell --borrow--> lent --the next of its size to be freed--> a cell
 *
 * A standby is lent only to rebuild a leaf of its own size, which will then be freed.
 *
 * A map that is a single leaf would need twice the memory, and a buffer that is only ever filled
 * would hold half the keys. So such a map keeps a standby only after an insert has failed for
 * lack of one.
 */
#ifndef HTRIE_CONCURRENT_STANDBY_H
#define HTRIE_CONCURRENT_STANDBY_H

#include "concurrent/writer.h"

/* False if the map should have a standby for leaves of this size, and there is no memory for it. */
bool hti_standby_stock(struct writer writer, unsigned bits, unsigned level);

/* The cell is NULL if there is none, or it is lent. */
struct cell hti_standby_borrow(htrie_concurrent *map, unsigned bits, enum standby_kind kind);

/* Frees the cell of a leaf or a backup, unless a standby is owed it. */
void hti_standby_free(struct writer writer, unsigned bits, enum standby_kind kind, uint8_t *cell,
                      uint16_t offset);

/* For the thread that has put in a new root: unless that is a branch, other sizes need none. */
void hti_standby_trim(struct writer writer, link_t root);

#endif
