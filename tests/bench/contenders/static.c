#include "contenders/by_name.h"

#include "contenders/htrie.inc"

const char *bind_static(const struct setup *setup, struct loops *loops)
{
    return setup->shape.kind == KEYS_U32 ? bind_static_narrow(setup, loops)
                                         : bind_map(setup, loops);
}
