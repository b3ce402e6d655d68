#include "contenders/cxx_table.hpp"

#include <absl/container/node_hash_map.h>

const char *bind_abseil_node(const setup *setup, loops *loops)
{
    return bench::TableBinder<absl::node_hash_map>::bind(setup, loops);
}
