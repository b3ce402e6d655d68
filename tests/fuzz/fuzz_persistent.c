#include "fuzz.h"
#include "persistent/forest.h"

static void fuzz_forest(struct world *world, size_t steps, bool hostile)
{
    /* A step in the forest may copy a whole model. */
    forest_run(world, steps / 16, hostile);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz(&persistent_container, size % 4 == 0 ? fuzz_model : fuzz_forest, data, size);
}
