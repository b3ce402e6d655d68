#include "contenders/cxx_table.hpp"

#include <absl/container/flat_hash_map.h>

const char *bind_abseil(const setup *setup, loops *loops)
{
    return bench::TableBinder<absl::flat_hash_map>::bind(setup, loops);
}
