// The adapter for any pair of ordered containers with the interfaces of std::map and std::set.
#ifndef BENCH_CXX_TREE_HPP
#define BENCH_CXX_TREE_HPP

#include "contenders/cxx.hpp"

#include <functional>
#include <utility>

namespace bench
{

template <class Tree> struct TreeAdapter {
    using Key = typename Tree::key_type;
    using map_type = Storage<Tree>;
    static constexpr bool numeric_keys = std::is_integral_v<Key>;
    static constexpr bool is_set = std::is_same_v<Key, typename Tree::value_type>;

    BENCH_INLINE uint64_t value_at(const Tree &tree, typename Tree::const_iterator at)
    {
        if constexpr (is_set)
            return at == tree.end() ? 0 : uint64_t{*at} + 1;
        else
            return at == tree.end() ? 0 : at->second;
    }

    BENCH_INLINE void map_init(map_type *map, const setup *setup)
    {
        new (&map->it) Tree(typename Tree::allocator_type(*setup));
    }

    BENCH_INLINE void map_destroy(map_type *map)
    {
        map->it.~Tree();
    }

    BENCH_INLINE void map_set(map_type *map, struct key key, [[maybe_unused]] uint64_t value)
    {
        if constexpr (is_set)
            map->it.insert(native<Key>(key));
        else
            map->it[native<Key>(key)] = value;
    }

    BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
    {
        return value_at(map->it, map->it.find(native<Key>(key)));
    }

    BENCH_INLINE bool map_remove(map_type *map, struct key key)
    {
        return map->it.erase(native<Key>(key)) != 0;
    }

    BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
    {
        for (auto at = map->it.cbegin(); at != map->it.cend(); ++at)
            tally_add(tally, value_at(map->it, at));
    }

    BENCH_INLINE uint64_t map_seek(map_type *map, struct key key)
    {
        return value_at(map->it, map->it.lower_bound(native<Key>(key)));
    }

    BENCH_INLINE void map_prefix([[maybe_unused]] map_type *map, [[maybe_unused]] struct key key,
                                 [[maybe_unused]] struct tally *tally)
    {
        if constexpr (!numeric_keys) {
            const Key prefix = native<Key>(key);
            for (auto at = map->it.lower_bound(prefix);
                 at != map->it.end() && at->first.substr(0, key.len) == prefix; ++at)
                tally_add(tally, at->second);
        }
    }

    BENCH_INLINE uint64_t map_pop_first(map_type *map)
    {
        const auto first = map->it.begin();
        const uint64_t value = value_at(map->it, first);
        map->it.erase(first);
        return value;
    }

#define MAP_REMOVES
#define MAP_POPS
#define MAP_IN_ORDER
#define MAP_SEEKS
#define MAP_WALK_ITERATES
#include "contenders/loops.inc"
};

// std::less of the key itself, which Abseil recognises and turns into a three-way comparison.
template <template <class...> class Map, class Key>
using TreeMap = Map<Key, uint64_t, std::less<Key>, Allocator<std::pair<const Key, uint64_t>>>;

template <template <class...> class Map, template <class...> class Set>
const char *bind_trees(const setup *setup, loops *loops)
{
    if (setup->shape.kind == KEYS_BYTES)
        TreeAdapter<TreeMap<Map, std::string_view>>::bind_loops(loops);
    else if (setup->shape.kind != KEYS_U32_SET)
        TreeAdapter<TreeMap<Map, uint64_t>>::bind_loops(loops);
    else
        TreeAdapter<Set<uint32_t, std::less<uint32_t>, Allocator<uint32_t>>>::bind_loops(loops);
    return nullptr;
}

} // namespace bench

#endif
