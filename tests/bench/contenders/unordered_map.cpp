#include "contenders/cxx_table.hpp"

#include <unordered_map>

template <class Key, class Hasher>
using Adapter = bench::TableAdapter<std::unordered_map, Key, Hasher>;

const char *bind_unordered_map(const setup *setup, loops *loops)
{
    return bench::bind_hashed<Adapter>(setup, loops);
}
