#include "contenders/cxx.hpp"

#include <boost/unordered/concurrent_flat_map.hpp>

namespace
{

template <class Key, class Hasher> struct Adapter {
    using Alloc = bench::Allocator<std::pair<const Key, uint64_t>>;
    using Map = boost::concurrent_flat_map<Key, uint64_t, Hasher, std::equal_to<Key>, Alloc>;
    using map_type = bench::Storage<Map>;
    static constexpr bool numeric_keys = std::is_integral_v<Key>;

    BENCH_INLINE void map_init(map_type *map, const setup *setup)
    {
        if constexpr (std::is_constructible_v<Hasher, const struct setup &>)
            new (&map->it) Map(0, Hasher(*setup), std::equal_to<Key>(), Alloc(*setup));
        else
            new (&map->it) Map(0, Hasher(), std::equal_to<Key>(), Alloc(*setup));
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
        map->it.cvisit(bench::native<Key>(key), [&](const auto &entry) { value = entry.second; });
        return value;
    }

    BENCH_INLINE bool map_remove(map_type *map, struct key key)
    {
        return map->it.erase(bench::native<Key>(key)) != 0;
    }

    BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
    {
        map->it.cvisit_all([&](const auto &entry) { tally_add(tally, entry.second); });
    }

#define MAP_REMOVES
#include "contenders/loops.inc"
};

} // namespace

// Unless a hash is chosen, integers get Boost's own.
const char *bind_boost_concurrent(const setup *setup, loops *loops)
{
    if (setup->shape.kind == KEYS_BYTES || setup->hasher.callback)
        return bench::bind_hashed<Adapter>(setup, loops);
    Adapter<uint64_t, boost::hash<uint64_t>>::bind_loops(loops);
    return nullptr;
}
