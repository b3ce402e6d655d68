#include "fuzz.h"
#include "ordered/queries.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz(size % 4 == 0 ? &indexed_container : &ordered_container, queries_run, data, size);
}
