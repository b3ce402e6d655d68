// concurrent_hash_map, the one of oneTBB's two tables that can erase beside other threads. It keeps
// oneTBB's own scalable allocator.
#include "contenders/cxx.hpp"

#include <tbb/concurrent_hash_map.h>

namespace
{

template <class Key, class Hasher> struct Adapter {
    struct HashCompare {
        Hasher hash;

        static bool equal(Key a, Key b)
        {
            return a == b;
        }
    };

    using Map = tbb::concurrent_hash_map<Key, uint64_t, HashCompare>;
    using map_type = bench::Storage<Map>;
    static constexpr bool numeric_keys = std::is_integral_v<Key>;

    BENCH_INLINE void map_init(map_type *map, const setup *setup)
    {
        new (&map->it) Map(HashCompare{Hasher(*setup)});
    }

    BENCH_INLINE void map_destroy(map_type *map)
    {
        map->it.~Map();
    }

    BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
    {
        typename Map::accessor entry;
        try {
            map->it.insert(entry, bench::native<Key>(key));
        } catch (const std::bad_alloc &) {
            out_of_memory();
        }
        entry->second = value;
    }

    BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
    {
        typename Map::const_accessor entry;
        return map->it.find(entry, bench::native<Key>(key)) ? entry->second : 0;
    }

    BENCH_INLINE bool map_remove(map_type *map, struct key key)
    {
        return map->it.erase(bench::native<Key>(key));
    }

    BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
    {
        for (const auto &entry : map->it)
            tally_add(tally, entry.second);
    }

#define MAP_REMOVES
#include "contenders/loops.inc"
};

} // namespace

const char *bind_tbb(const setup *setup, loops *loops)
{
    return bench::bind_hashed<Adapter>(setup, loops);
}
