/* A record of calls, and the search for an order in which a plain map would answer the same. */
#ifndef TESTS_CONCURRENT_HISTORY_H
#define TESTS_CONCURRENT_HISTORY_H

#include <htrie.h>

enum verb {
    VERB_FIND,
    VERB_SET,
    VERB_GET_OR_ADD,
    VERB_SWAP,
    VERB_FETCH_ADD,
    VERB_EXCHANGE,
    VERB_REMOVE,
    VERB_TAKE,
    VERB_REMOVE_IF,
    VERBS
};

/* Values are positive; 0 stands for an absent key. */
struct call {
    enum verb verb;
    size_t key;
    uintptr_t expected;
    uintptr_t operand;
    htrie_status status;
    uintptr_t result;
    size_t began;
    size_t ended;
    bool may_fail; /* with HTRIE_ENOMEM, and so do nothing */
};

enum { HISTORY_CALLS = 256 };

struct history {
    struct call calls[HISTORY_CALLS];
    size_t count;
    size_t clock;
};

/* Linearizability is local, so each key is checked alone. The map starts empty. */
bool history_is_linearizable(const struct history *history, size_t key);

#endif
