#include "contenders/cxx_table.hpp"

#include <unordered_map>

const char *bind_unordered_map(const setup *setup, loops *loops)
{
    return bench::TableBinder<std::unordered_map>::bind(setup, loops);
}
