#define NUMBER_BYTES 8
#include "contenders/ordered.inc"

const char *bind_ordered(const struct setup *setup, struct loops *loops)
{
    return key_width(setup->shape.kind) == sizeof(uint32_t) ? bind_ordered_narrow(setup, loops)
                                                            : bind_tree(setup, loops);
}
