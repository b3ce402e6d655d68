#include "contenders/cxx_tree.hpp"

#include <map>
#include <set>

const char *bind_std_map(const setup *setup, loops *loops)
{
    return bench::bind_trees<std::map, std::set>(setup, loops);
}
