/* GHashTable as its users have it: borrowed C strings, or integers in the key pointer itself. */
#include "contenders/hasher.h"

#include <glib.h>

typedef struct {
    GHashTable *table;
} map_type;

/* GLib hands its hash function no context. Only one map is alive at a time. */
static struct hasher hasher;

static guint hash_string(gconstpointer key)
{
    return (guint)hash_bytes(&hasher, key, strlen(key));
}

static guint hash_number(gconstpointer key)
{
    const uint64_t number = (uintptr_t)key;
    return (guint)hash_bytes(&hasher, &number, sizeof number);
}

BENCH_INLINE gpointer native(struct key key)
{
    return (gpointer)(key.numeric ? (uintptr_t)key_number(key) : (uintptr_t)key.bytes);
}

BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    hasher = setup->hasher;
    map->table = setup->shape.kind == KEYS_BYTES ? g_hash_table_new(hash_string, g_str_equal)
                                                 : g_hash_table_new(hash_number, NULL);
}

BENCH_INLINE void map_destroy(map_type *map)
{
    g_hash_table_unref(map->table);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    g_hash_table_insert(map->table, native(key), (gpointer)(uintptr_t)value);
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return (uintptr_t)g_hash_table_lookup(map->table, native(key));
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    return g_hash_table_remove(map->table, native(key));
}

static void visit(gpointer key, gpointer value, gpointer tally)
{
    (void)key;
    tally_add(tally, (uintptr_t)value);
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    g_hash_table_foreach(map->table, visit, tally);
}

#define MAP_REMOVES
#include "contenders/loops.inc"

const char *bind_glib(const struct setup *setup, struct loops *loops)
{
    if (setup->shape.has_nul)
        return "its keys are C strings, and one of these holds a NUL";
    if (key_width(setup->shape.kind) > sizeof(gpointer))
        return "these integers do not fit in a pointer";
    bind_loops(loops);
    return NULL;
}
