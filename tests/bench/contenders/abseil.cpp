#include "contenders/cxx_table.hpp"

#include <absl/container/flat_hash_map.h>

template <class Key, class Hasher>
using Adapter = bench::TableAdapter<absl::flat_hash_map, Key, Hasher>;

const char *bind_abseil(const setup *setup, loops *loops)
{
    return bench::bind_hashed<Adapter>(setup, loops);
}
