#include "image/weak_writer.h"

#include "siphash.h"

uint64_t forced_seed;
uint64_t narrow_limit = UINT32_MAX;

#define hti_siphash13(...) (forced_seed != 0 ? forced_seed : hti_siphash13(__VA_ARGS__))
#define HTRIE_NARROW_IMAGE_LIMIT narrow_limit
#include "image/write.c" // NOLINT(bugprone-suspicious-include)
