#include "contenders/cxx_tree.hpp"

#include <absl/container/btree_map.h>
#include <absl/container/btree_set.h>

const char *bind_btree(const setup *setup, loops *loops)
{
    return bench::bind_trees<absl::btree_map, absl::btree_set>(setup, loops);
}
