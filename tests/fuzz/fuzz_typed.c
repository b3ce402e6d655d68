#include "fuzz.h"
#include "map/steps.h"
#include "map/typed.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct dice dice = {.script = data, .script_left = size};
    const struct recipe recipe = typed_recipe(&dice, 1 + roll(&dice, 256));
    return fuzz_recipe(typed_container(), steps_run, recipe, &dice);
}
