#include "contenders/cxx_table.hpp"

#include <boost/unordered/unordered_flat_map.hpp>

template <class Key, class Hasher>
using Adapter = bench::TableAdapter<boost::unordered_flat_map, Key, Hasher>;

const char *bind_boost(const setup *setup, loops *loops)
{
    return bench::bind_hashed<Adapter>(setup, loops);
}
