/* GHashTable as its users have it: C strings, or integers in the key pointer itself. */
#include "contenders/hasher.h"

#include <glib.h>

typedef struct {
    GHashTable *table;
    uintptr_t value_mask; /* GLib halves its arrays while all that they hold fits in 32 bits */
    bool copies;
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
    map->value_mask = setup->shape.kind == KEYS_U32 ? UINT32_MAX : UINTPTR_MAX;
    map->copies = setup->traits & HOLDS_BYTES;
    if (map->copies)
        map->table = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    else if (setup->shape.kind == KEYS_BYTES)
        map->table = g_hash_table_new(hash_string, g_str_equal);
    else
        map->table = g_hash_table_new(hasher.callback ? hash_number : g_direct_hash, NULL);
}

BENCH_INLINE void map_destroy(map_type *map)
{
    g_hash_table_unref(map->table);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    gpointer stored = !key.numeric && map->copies ? g_strdup(key.bytes) : native(key);
    g_hash_table_insert(map->table, stored, (gpointer)((uintptr_t)value & map->value_mask));
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    return (uintptr_t)g_hash_table_lookup(map->table, native(key));
}

BENCH_INLINE bool map_remove(map_type *map, struct key key)
{
    return g_hash_table_remove(map->table, native(key));
}

BENCH_INLINE uint64_t map_count(map_type *map, struct key key)
{
    const uint64_t count = map_get(map, key) + 1;
    map_set(map, key, count);
    return count;
}

BENCH_INLINE bool map_toggle(map_type *map, struct key key, uint64_t value)
{
    if (map_remove(map, key))
        return false;
    map_set(map, key, value);
    return true;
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

BENCH_INLINE void map_iterate(map_type *map, struct tally *tally)
{
    GHashTableIter iter;
    g_hash_table_iter_init(&iter, map->table);
    for (gpointer key, value; g_hash_table_iter_next(&iter, &key, &value);)
        visit(key, value, tally);
}

#define MAP_ITERATES
#define MAP_REMOVES
#define MAP_COUNTS
#include "contenders/loops.inc"

/* Before GLib 2.76 the table's own struct comes from a pool that is filled before main runs. */
static size_t unmetered_bytes(void)
{
    enum { TABLE_WORDS = 12 };
    const char *setting = getenv("G_SLICE");
    const bool pooled =
        glib_check_version(2, 76, 0) && !(setting && strstr(setting, "always-malloc"));
    return pooled ? TABLE_WORDS * sizeof(void *) : 0;
}

const char *bind_glib(const struct setup *setup, struct loops *loops)
{
    if (key_width(setup->shape.kind) > sizeof(gpointer))
        return "these integers do not fit in a pointer";
    bind_loops(loops);
    loops->handle_size = unmetered_bytes();
    return setup->shape.kind == KEYS_BYTES ? c_string_obstacle(&setup->shape) : NULL;
}

const char *bind_glib_copied(const struct setup *setup, struct loops *loops)
{
    const char *why = c_string_obstacle(&setup->shape);
    return why ? why : bind_glib(setup, loops);
}
