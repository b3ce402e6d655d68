// The adapter for any hash table with the interface of std::unordered_map.
#ifndef BENCH_CXX_TABLE_HPP
#define BENCH_CXX_TABLE_HPP

#include "contenders/cxx.hpp"

#include <functional>
#include <utility>

namespace bench
{

template <template <class...> class Table, class Key, class Hasher> struct TableAdapter {
    using Value = std::conditional_t<std::is_same_v<Key, uint32_t>, uint32_t, uint64_t>;
    using Alloc = Allocator<std::pair<const Key, Value>>;
    using Map = Table<Key, Value, Hasher, std::equal_to<Key>, Alloc>;
    using map_type = Storage<Map>;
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
        map->it[native<Key>(key)] = static_cast<Value>(value);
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

    BENCH_INLINE uint64_t map_count(map_type *map, struct key key)
    {
        return ++map->it[native<Key>(key)];
    }

    BENCH_INLINE bool map_toggle(map_type *map, struct key key, uint64_t value)
    {
        const auto [at, inserted] =
            map->it.try_emplace(native<Key>(key), static_cast<Value>(value));
        if (!inserted)
            map->it.erase(at);
        return inserted;
    }

    BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
    {
        for (const auto &entry : map->it)
            tally_add(tally, entry.second);
    }

#define MAP_REMOVES
#define MAP_COUNTS
#define MAP_WALK_ITERATES
#include "contenders/loops.inc"
};

// Unless a hash is chosen, integers get the table's own.
template <template <class...> class Table> struct TableBinder {
    template <class Key, class Hasher> using Adapter = TableAdapter<Table, Key, Hasher>;
    template <class Key> using OwnHash = typename Table<Key, Key>::hasher;

    static const char *bind(const setup *setup, loops *loops)
    {
        const bool own = !setup->hasher.callback;
        if (setup->shape.kind == KEYS_BYTES && own)
            Adapter<std::string_view, Hash<true>>::bind_loops(loops);
        else if (setup->shape.kind == KEYS_BYTES)
            Adapter<std::string_view, Hash<false>>::bind_loops(loops);
        else if (setup->shape.kind == KEYS_U32 && own)
            Adapter<uint32_t, OwnHash<uint32_t>>::bind_loops(loops);
        else if (setup->shape.kind == KEYS_U32)
            Adapter<uint32_t, Hash<false>>::bind_loops(loops);
        else if (own)
            Adapter<uint64_t, OwnHash<uint64_t>>::bind_loops(loops);
        else
            Adapter<uint64_t, Hash<false>>::bind_loops(loops);
        return nullptr;
    }
};

} // namespace bench

#endif
