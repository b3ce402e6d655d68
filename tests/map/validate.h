#ifndef TESTS_MAP_VALIDATE_H
#define TESTS_MAP_VALIDATE_H

#include <htrie.h>

/* Checks every invariant of a hash trie, or of an ordered map's index. */
void validate_index(const htrie *map);

#endif
