/* LMDB as it is fastest: no locks, one transaction that writes into the map, and one cursor. */
#include "contenders/saved.h"

#include <lmdb.h>

enum { LONGEST_KEY = 511 };

typedef struct {
    MDB_env *env;
    MDB_txn *txn;
    MDB_dbi db;
    MDB_cursor *cursor;
} map_type;

BENCH_INLINE void check(int result)
{
    if (result != 0)
        fail("LMDB: %s", mdb_strerror(result));
}

BENCH_INLINE MDB_val as_val(struct key key)
{
    return (MDB_val){key.len, (void *)key.bytes};
}

/* A `room` of 0 opens the file for reading. */
static void begin(map_type *map, size_t room)
{
    check(mdb_env_create(&map->env));
    if (room)
        check(mdb_env_set_mapsize(map->env, room));
    const unsigned flags = MDB_NOSUBDIR | MDB_NOLOCK | (room ? MDB_WRITEMAP : MDB_RDONLY);
    check(mdb_env_open(map->env, saved_path(), flags, 0600));
    check(mdb_txn_begin(map->env, NULL, flags & MDB_RDONLY, &map->txn));
    check(mdb_dbi_open(map->txn, NULL, 0, &map->db));
}

/* The file is sparse, so room to spare costs nothing. */
BENCH_INLINE void map_init(map_type *map, const struct setup *setup)
{
    const size_t mebibyte = (size_t)1 << 20;
    begin(map, (setup->shape.distinct * 4 * (setup->shape.longest + 24) / mebibyte + 1) * mebibyte);
}

BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
{
    MDB_val wanted = as_val(key);
    check(mdb_put(map->txn, map->db, &wanted, &(MDB_val){sizeof value, &value}, 0));
}

/* Counts the pages in use, and not the room. */
BENCH_INLINE size_t map_save(map_type *map)
{
    MDB_envinfo info;
    MDB_stat stat;
    check(mdb_txn_commit(map->txn));
    check(mdb_env_info(map->env, &info));
    check(mdb_env_stat(map->env, &stat));
    mdb_env_close(map->env);
    return (info.me_last_pgno + 1) * stat.ms_psize;
}

BENCH_INLINE void map_open(map_type *map)
{
    begin(map, 0);
    check(mdb_cursor_open(map->txn, map->db, &map->cursor));
}

BENCH_INLINE void map_destroy(map_type *map)
{
    mdb_cursor_close(map->cursor);
    mdb_txn_abort(map->txn);
    mdb_env_close(map->env);
}

BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
{
    MDB_val wanted = as_val(key), value;
    return mdb_get(map->txn, map->db, &wanted, &value) == 0 ? saved_value(value.mv_data) : 0;
}

BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
{
    MDB_val key, value;
    for (MDB_cursor_op op = MDB_FIRST; mdb_cursor_get(map->cursor, &key, &value, op) == 0;
         op = MDB_NEXT)
        tally_add(tally, saved_value(value.mv_data));
}

BENCH_INLINE uint64_t map_seek(map_type *map, struct key key)
{
    MDB_val found = as_val(key), value;
    return mdb_cursor_get(map->cursor, &found, &value, MDB_SET_RANGE) == 0
               ? saved_value(value.mv_data)
               : 0;
}

BENCH_INLINE void map_prefix(map_type *map, struct key prefix, struct tally *tally)
{
    MDB_val key = as_val(prefix), value;
    for (MDB_cursor_op op = prefix.len ? MDB_SET_RANGE : MDB_FIRST;
         mdb_cursor_get(map->cursor, &key, &value, op) == 0 &&
         key_starts_with((struct key){key.mv_data, key.mv_size, false}, prefix);
         op = MDB_NEXT)
        tally_add(tally, saved_value(value.mv_data));
}

#define MAP_SAVED
#define MAP_IN_ORDER
#define MAP_SEEKS
#include "contenders/loops.inc"

const char *bind_lmdb(const struct setup *setup, struct loops *loops)
{
    bind_loops(loops);
    const struct key_shape *shape = &setup->shape;
    if (shape->kind == KEYS_BYTES && (shape->shortest == 0 || shape->longest > LONGEST_KEY))
        return "its keys have 1 to 511 bytes";
    return saved_obstacle(shape);
}
