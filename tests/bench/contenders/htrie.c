#include "contenders/htrie.inc"

const char *bind_htrie(const struct setup *setup, struct loops *loops)
{
    return setup->shape.kind == KEYS_U32 ? bind_htrie_narrow(setup, loops) : bind_map(setup, loops);
}
