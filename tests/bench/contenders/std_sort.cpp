// What an ordered container has to beat when all the keys are known: put them in an array and sort.
#include "contenders/cxx.hpp"

#include <algorithm>
#include <vector>

namespace
{

template <class Key> struct Pair {
    Key key;
    uint64_t value;

    static Pair make(Key key, uint64_t value)
    {
        return {key, value};
    }
    uint64_t answer() const
    {
        return value;
    }
};

struct Member {
    uint32_t key;

    static Member make(uint32_t key, uint64_t /*value*/)
    {
        return {key};
    }
    uint64_t answer() const
    {
        return uint64_t{key} + 1;
    }
};

template <class Item> struct Adapter {
    using Key = decltype(Item::key);
    using Array = std::vector<Item, bench::Allocator<Item>>;
    using map_type = bench::Storage<Array>;
    static constexpr bool numeric_keys = std::is_integral_v<Key>;

    BENCH_INLINE auto lower_bound(const Array &items, Key key)
    {
        return std::partition_point(items.begin(), items.end(),
                                    [key](const Item &item) { return item.key < key; });
    }

    BENCH_INLINE void map_init(map_type *map, const setup * /*setup*/)
    {
        new (&map->it) Array();
    }

    BENCH_INLINE void map_destroy(map_type *map)
    {
        map->it.~Array();
    }

    BENCH_INLINE void map_set(map_type *map, struct key key, uint64_t value)
    {
        map->it.push_back(Item::make(bench::native<Key>(key), value));
    }

    BENCH_INLINE uint64_t map_get(map_type *map, struct key key)
    {
        const auto at = lower_bound(map->it, bench::native<Key>(key));
        return at != map->it.end() && at->key == bench::native<Key>(key) ? at->answer() : 0;
    }

    BENCH_INLINE void map_walk(map_type *map, struct tally *tally)
    {
        for (const Item &item : map->it)
            tally_add(tally, item.answer());
    }

    BENCH_INLINE uint64_t map_seek(map_type *map, struct key key)
    {
        const auto at = lower_bound(map->it, bench::native<Key>(key));
        return at != map->it.end() ? at->answer() : 0;
    }

    BENCH_INLINE void map_prefix([[maybe_unused]] map_type *map, [[maybe_unused]] struct key key,
                                 [[maybe_unused]] struct tally *tally)
    {
        if constexpr (!numeric_keys) {
            const Key prefix = bench::native<Key>(key);
            for (auto at = lower_bound(map->it, prefix);
                 at != map->it.end() && at->key.substr(0, key.len) == prefix; ++at)
                tally_add(tally, at->answer());
        }
    }

#define MAP_IN_ORDER
#define MAP_SEEKS
#include "contenders/loops.inc"

    static size_t fill_and_sort(void *map, const job *job)
    {
        Array &items = static_cast<map_type *>(map)->it;
        items.reserve(job->keys.count);
        set_loop(map, job);
        std::sort(items.begin(), items.end(),
                  [](const Item &a, const Item &b) { return a.key < b.key; });
        items.erase(std::unique(items.begin(), items.end(),
                                [](const Item &a, const Item &b) { return a.key == b.key; }),
                    items.end());
        return 0;
    }

    static void bind(loops *loops)
    {
        bind_loops(loops);
        loops->set = loops->set_many = fill_and_sort;
    }
};

} // namespace

const char *bind_std_sort(const setup *setup, loops *loops)
{
    if (setup->shape.kind == KEYS_BYTES)
        Adapter<Pair<std::string_view>>::bind(loops);
    else if (setup->shape.kind != KEYS_U32_SET)
        Adapter<Pair<uint64_t>>::bind(loops);
    else
        Adapter<Member>::bind(loops);
    return nullptr;
}
