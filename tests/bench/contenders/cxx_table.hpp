// The adapter for any hash table with the interface of std::unordered_map.
#ifndef BENCH_CXX_TABLE_HPP
#define BENCH_CXX_TABLE_HPP

#include "contenders/cxx.hpp"

#include <functional>
#include <utility>

namespace bench
{

template <template <class...> class Table, class Key, class Hasher> struct TableAdapter {
    using Alloc = Allocator<std::pair<const Key, uint64_t>>;
    using Map = Table<Key, uint64_t, Hasher, std::equal_to<Key>, Alloc>;
    using map_type = Storage<Map>;
    static constexpr bool numeric_keys = std::is_integral_v<Key>;

    BENCH_INLINE void map_init(map_type *map, const setup *setup)
    {
        new (&map->it) Map(0, Hasher(*setup), std::equal_to<Key>(), Alloc(*setup));
    }

    BENCH_INLINE void map_destroy(map_type *map)
    {
        map->it.~Map();
    }

    BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
    {
        map->it[native<Key>(key)] = value;
    }

    BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
    {
        const auto found = map->it.find(native<Key>(key));
        return found == map->it.end() ? 0 : found->second;
    }

    BENCH_INLINE bool map_remove(map_type *map, struct key key)
    {
        return map->it.erase(native<Key>(key)) != 0;
    }

    BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
    {
        for (const auto &entry : map->it)
            tally_add(tally, entry.second);
    }

#define MAP_REMOVES
#include "contenders/loops.inc"
};

} // namespace bench

#endif
