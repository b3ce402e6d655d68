#define MAP_NARROW
#include "contenders/htrie.inc"

const char *bind_htrie_narrow(const struct setup *setup, struct loops *loops)
{
    return bind_map(setup, loops);
}
