#include "contenders/cxx_table.hpp"

#include <boost/unordered/unordered_flat_map.hpp>

const char *bind_boost(const setup *setup, loops *loops)
{
    return bench::TableBinder<boost::unordered_flat_map>::bind(setup, loops);
}
