#define MAP_NUMBER uint32_t
#include "contenders/typed.inc"

const char *bind_typed_narrow(const struct setup *setup, struct loops *loops)
{
    (void)setup;
    return bind_map(loops);
}
