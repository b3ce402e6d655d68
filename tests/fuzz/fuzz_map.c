#include "fuzz.h"
#include "map/steps.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz(&map_container, steps_run, data, size);
}
