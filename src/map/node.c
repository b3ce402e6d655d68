#include "map/node.h"

/* 0 marks a free slot, so it becomes 8, which is in the same overflow class. */
#define TAG(n) (((n) != 0 ? (n) : OVERFLOW_CLASSES) * UINT32_C(0x01010101))
#define TAGS4(n) TAG(n), TAG((n) + 1), TAG((n) + 2), TAG((n) + 3)
#define TAGS16(n) TAGS4(n), TAGS4((n) + 4), TAGS4((n) + 8), TAGS4((n) + 12)
#define TAGS64(n) TAGS16(n), TAGS16((n) + 16), TAGS16((n) + 32), TAGS16((n) + 48)

const uint32_t hti_tag_patterns[256] = {TAGS64(0U), TAGS64(64U), TAGS64(128U), TAGS64(192U)};
