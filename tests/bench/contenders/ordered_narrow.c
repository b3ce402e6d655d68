#define NUMBER_BYTES 4
#define MAP_NUMERIC(job) true
#include "contenders/ordered.inc"

const char *bind_ordered_narrow(const struct setup *setup, struct loops *loops)
{
    return bind_tree(setup, loops);
}
