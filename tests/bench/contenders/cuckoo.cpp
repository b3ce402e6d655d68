#include "contenders/cxx.hpp"

#include <libcuckoo/cuckoohash_map.hh>

namespace
{

template <class Key, class Hasher> struct Adapter {
    using Alloc = bench::Allocator<std::pair<const Key, uint64_t>>;
    using Map = libcuckoo::cuckoohash_map<Key, uint64_t, Hasher, std::equal_to<Key>, Alloc>;
    using map_type = bench::Storage<Map>;
    static constexpr bool numeric_keys = std::is_integral_v<Key>;

    BENCH_INLINE void map_init(map_type *map, const setup *setup)
    {
        new (&map->it)
            Map(libcuckoo::DEFAULT_SIZE, Hasher(*setup), std::equal_to<Key>(), Alloc(*setup));
    }

    BENCH_INLINE void map_destroy(map_type *map)
    {
        map->it.~Map();
    }

    BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
    {
        map->it.insert_or_assign(bench::native<Key>(key), value);
    }

    BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
    {
        uint64_t value = 0;
        map->it.find(bench::native<Key>(key), value);
        return value;
    }

    BENCH_INLINE bool map_remove(map_type *map, struct key key)
    {
        return map->it.erase(bench::native<Key>(key));
    }

    BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
    {
        for (const auto &entry : map->it.lock_table())
            tally_add(tally, entry.second);
    }

#define MAP_REMOVES
#include "contenders/loops.inc"
};

} // namespace

const char *bind_cuckoo(const setup *setup, loops *loops)
{
    return bench::bind_hashed<Adapter>(setup, loops);
}
