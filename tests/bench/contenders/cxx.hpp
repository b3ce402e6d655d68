// What the C++ adapters share: keys, hash objects and an allocator.
#ifndef BENCH_CXX_HPP
#define BENCH_CXX_HPP

#include <cstdlib>
#include <cstring>
#include <new>
#include <string_view>
#include <type_traits>

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_UNPOISON_MEMORY_REGION(block, size)
#endif

extern "C" {
#include "contenders/hasher.h"
}

// For loops.inc: an adapter is a template over its key, and has a constant `numeric_keys`.
#define MAP_NUMERIC(job) numeric_keys

namespace bench
{

// A string is borrowed, which spares the peer a copy that libhtrie makes.
template <class Key> BENCH_INLINE Key native(struct key key)
{
    if constexpr (std::is_integral_v<Key>)
        return static_cast<Key>(key_number(key));
    else
        return Key(key.bytes, key.len);
}

template <bool Inlined> class Hash
{
  public:
    using is_avalanching = void; // tells Boost not to mix the result again

    Hash() = default;
    explicit Hash(const setup &setup) : hasher_(setup.hasher)
    {
    }

    [[gnu::always_inline]] size_t operator()(std::string_view key) const noexcept
    {
        return hash(key.data(), key.size());
    }

    [[gnu::always_inline]] size_t operator()(uint64_t key) const noexcept
    {
        return Inlined ? static_cast<size_t>(hash_multiplied(key)) : hash(&key, sizeof key);
    }

  private:
    [[gnu::always_inline]] size_t hash(const void *key, size_t len) const noexcept
    {
        return static_cast<size_t>(Inlined ? hash_inlined(hasher_.seed[0], key, len)
                                           : hash_called(&hasher_, key, len));
    }

    hasher hasher_{};
};

template <class T> struct Allocator {
    using value_type = T;
    static constexpr size_t item_size = sizeof(T); // NOLINT(bugprone-sizeof-expression): any T

    struct memory source = {};

    Allocator() = default;
    explicit Allocator(const setup &setup) : source(setup.memory)
    {
    }
    template <class U> Allocator(const Allocator<U> &other) : source(other.source)
    {
    }

    T *allocate(size_t count)
    {
        return static_cast<T *>(memory_alloc(source, count * item_size, alignof(T)));
    }

    void deallocate(T *block, size_t count)
    {
        // Abseil poisons what it frees, and only malloc's own free would undo that.
        ASAN_UNPOISON_MEMORY_REGION(block, count * item_size);
        memory_free(source, block, count * item_size);
    }

    template <class U> bool operator==(const Allocator<U> &other) const
    {
        return source.allocator == other.source.allocator;
    }

    template <class U> bool operator!=(const Allocator<U> &other) const
    {
        return !(*this == other);
    }
};

// Room for a container that map_init constructs and map_destroy destroys.
template <class Container> union Storage {
    Container it;

    Storage()
    {
    }
    ~Storage()
    {
    }
};

// Picks the instance of a hashed adapter that fits the keys and the hash.
template <template <class Key, class Hasher> class Adapter>
const char *bind_hashed(const setup *setup, loops *loops)
{
    const bool inlined = !setup->hasher.callback;
    if (setup->shape.kind == KEYS_BYTES && inlined)
        Adapter<std::string_view, Hash<true>>::bind_loops(loops);
    else if (setup->shape.kind == KEYS_BYTES)
        Adapter<std::string_view, Hash<false>>::bind_loops(loops);
    else if (inlined)
        Adapter<uint64_t, Hash<true>>::bind_loops(loops);
    else
        Adapter<uint64_t, Hash<false>>::bind_loops(loops);
    return nullptr;
}

} // namespace bench

#endif
