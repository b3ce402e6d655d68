/* The library's writer, with its seed and its choice of offsets in a test's hands. */
#ifndef TESTS_IMAGE_WEAK_WRITER_H
#define TESTS_IMAGE_WEAK_WRITER_H

#include <stdint.h>

/* Unless it is 0, both halves of every seed, as if an attacker had broken the digest. */
extern uint64_t forced_seed;

/* Records that end past this get wide offsets. */
extern uint64_t narrow_limit;

#endif
