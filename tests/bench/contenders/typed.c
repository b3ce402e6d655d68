#define MAP_NUMBER uint64_t
#include "contenders/typed.inc"

const char *bind_typed(const struct setup *setup, struct loops *loops)
{
    if (setup->shape.kind == KEYS_BYTES)
        return "its keys are integers";
    return setup->shape.kind == KEYS_U32 ? bind_typed_narrow(setup, loops) : bind_map(loops);
}
