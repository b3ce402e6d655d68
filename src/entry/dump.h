/*
 * Writing a tree as indented text or as Graphviz DOT. A container describes its nodes in
 * preorder: hti_dump_node, then whatever goes in that node's box, then the next node.
 */
#ifndef HTRIE_ENTRY_DUMP_H
#define HTRIE_ENTRY_DUMP_H

#include "entry/entry.h"

struct dump {
    FILE *out;
    htrie_dump_format format;
    htrie_print_fn print;
    void *ctx;
    size_t level;
    bool in_node;
};

/* Where a node hangs. Addresses serve as names. */
struct dump_place {
    const void *node;
    const void *parent; /* NULL for the top */
    size_t level;
    const char *edge; /* printable ASCII: what leads from the parent to this node */
};

htrie_status hti_dump_open(struct dump *dump, FILE *out, htrie_dump_format format,
                           htrie_print_fn print, void *ctx);
htrie_status hti_dump_close(struct dump *dump);

void hti_dump_node(struct dump *dump, struct dump_place place, const char *format, ...)
    PRINTF_LIKE(3);

/* Appends bytes, quoted and escaped, to the node's title. */
void hti_dump_bytes(struct dump *dump, struct key bytes);

/* Adds a line to the node. `value` is as a lookup would give it. */
void hti_dump_entry(struct dump *dump, const struct layout *layout, struct key key,
                    const void *value);

/* A further way to a node that has been written already. */
void hti_dump_shared(struct dump *dump, struct dump_place place);

/* Writes the low `bits` bits of `value` as 0s and 1s, for an edge. */
enum { DUMP_EDGE_SIZE = 32 };
void hti_dump_bits(char edge[DUMP_EDGE_SIZE], uint64_t value, unsigned bits);

static inline void dump_stored_entry(struct dump *dump, const struct layout *layout,
                                     const uint8_t *entry)
{
    hti_dump_entry(dump, layout, entry_key(layout, entry), entry_value(layout, entry));
}

#endif
