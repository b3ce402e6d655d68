/*
 * A program for ThreadSanitizer, on the ordinary build of the library. It uses guards as the header
 * says. With any argument it also has a race of its own, which must still be reported.
 */
#include <htrie/concurrent.h>
#include <pthread.h>
#include <stdlib.h>

#include "abi/client.h"
#include "support/dice.h"

enum { THREADS = 6, KEYS = 3000, STEPS = 10000 };

static htrie_concurrent *map;
static bool racing, packed;
static volatile size_t raced;

static void free_value(void *value, void *inline_values)
{
    free(inline_values != NULL ? *(void **)value : value);
}

static void *work(void *inline_values)
{
    struct dice dice = {.state = (uintptr_t)&dice};
    if (racing)
        raced++;
    for (size_t step = 0; step < STEPS && !racing; step++) {
        const size_t key[12] = {roll(&dice, KEYS)}; /* long enough for memcpy and memcmp */
        const size_t len = packed            ? sizeof(uint64_t)
                           : key[0] % 2 != 0 ? sizeof key
                                             : 3 * sizeof *key;
        if (one_in(&dice, 3)) {
            size_t *const value = malloc(sizeof *value);
            EXPECT(value != NULL);
            *value = key[0];
            const void *const stored = inline_values != NULL ? (const void *)&value : value;
            EXPECT(htrie_concurrent_set(map, key, len, stored) == HTRIE_OK);
        } else if (one_in(&dice, 4)) {
            EXPECT(htrie_concurrent_remove(map, key, len) >= 0);
        } else {
            const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
            const void *const found = htrie_concurrent_get(map, key, len);
            if (found != NULL)
                EXPECT(*(inline_values != NULL ? *(size_t *const *)found : (const size_t *)found) ==
                       key[0]);
            htrie_concurrent_leave(guard);
        }
    }
    return NULL;
}

int main(int argc, char **argv)
{
    racing = argc > 1;
    for (size_t way = 0; way < 3; way++) {
        void *const inline_values = way == 1 ? argv : NULL;
        packed = way == 2;
        EXPECT(htrie_concurrent_create(HTRIE_OPTIONS(.release = free_value, .ctx = inline_values,
                                                     .flags = packed ? HTRIE_PACKED : 0,
                                                     .key_size = packed ? sizeof(uint64_t) : 0,
                                                     .value_size = way == 1 ? sizeof(void *) : 0),
                                       &map) == HTRIE_OK);
        pthread_t threads[THREADS];
        for (size_t t = 0; t < THREADS; t++)
            EXPECT(pthread_create(&threads[t], NULL, work, inline_values) == 0);
        for (size_t t = 0; t < THREADS; t++)
            pthread_join(threads[t], NULL);
        htrie_concurrent_destroy(map);
    }
    return EXIT_SUCCESS;
}
