/*
 * A program to run under a memory checker, against the ordinary library.
 *
 * usage: user CONTAINER ALLOCATOR ACT
 */
#include <htrie/concurrent.h>
#include <htrie/ordered.h>
#include <htrie/persistent.h>
#include <stdlib.h>
#include <string.h>

enum { KEYS = 6000 };

/* Not static, so that the compiler keeps them: the checker must find them at exit. */
void *kept_map;
htrie_arena *kept_arena;

static void require(bool holds)
{
    if (!holds)
        exit(3);
}

static int add_up(const void *key, size_t len, void *value, void *sum)
{
    *(uint64_t *)sum += *(const uint64_t *)value + ((const uint8_t *)key)[len - 1];
    return 0;
}

/* Fills a map, churns it, and then misuses it, keeps it or destroys it. */
#define DEFINE_RUN(T, settle)                                                       \
    static void run_##T(const htrie_options *options, const char *act)              \
    {                                                                               \
        struct T *map;                                                              \
        require(T##_create(options, &map) == HTRIE_OK);                             \
        for (uint64_t n = 0; n < 2 * KEYS; n++) {                                   \
            require(T##_set(map, &n, sizeof n, &n) == HTRIE_OK);                    \
            if (n % 2 != 0)                                                         \
                require(T##_remove(map, &(uint64_t){n / 2}, sizeof n) == HTRIE_OK); \
        }                                                                           \
        uint64_t sum = 0;                                                           \
        require(T##_walk(map, add_up, &sum) == 0 && sum > KEYS);                    \
        const uint64_t key = KEYS + 1;                                              \
        volatile uint64_t *value = T##_get(map, &key, sizeof key);                  \
        require(*value == key && T##_remove(map, &key, sizeof key) == HTRIE_OK);    \
        settle;                                                                     \
        if (strcmp(act, "touch") == 0)                                              \
            *value = 0;                                                             \
        if (strcmp(act, "keep") == 0)                                               \
            kept_map = map;                                                         \
        else                                                                        \
            T##_destroy(map);                                                       \
    }

/* Only a later version is left, whose handle is not the start of what they share. */
static htrie_persistent *only_a_fork_of(htrie_persistent *map)
{
    htrie_persistent *fork;
    require(htrie_persistent_fork(map, &fork) == HTRIE_OK);
    htrie_persistent_destroy(map);
    return fork;
}

DEFINE_RUN(htrie, (void)0)
DEFINE_RUN(htrie_ordered, (void)0)
DEFINE_RUN(htrie_persistent, map = only_a_fork_of(map))
DEFINE_RUN(htrie_concurrent, htrie_concurrent_collect(map))

int main(int argc, char **argv)
{
    require(argc == 4);
    const char *container = argv[1], *act = argv[3];
    htrie_options options = {.key_size = sizeof(uint64_t), .value_size = sizeof(uint64_t)};
    if (strcmp(argv[2], "arena") == 0) {
        require(htrie_arena_create(NULL, &kept_arena) == HTRIE_OK);
        options.allocator = htrie_arena_allocator(kept_arena);
    }
    options.flags = strcmp(container, "packed") == 0 ? HTRIE_PACKED : 0;
    if (strcmp(container, "ordered-packed") == 0)
        options.flags = HTRIE_ORDERED_PACKED;
    if (strncmp(container, "ordered", strlen("ordered")) == 0)
        run_htrie_ordered(&options, act);
    else if (strcmp(container, "persistent") == 0)
        run_htrie_persistent(&options, act);
    else if (strcmp(container, "concurrent") == 0)
        run_htrie_concurrent(&options, act);
    else
        run_htrie(&options, act);
    if (kept_arena != NULL && kept_map == NULL) {
        /* Whatever the map left poisoned is the arena's again. */
        const size_t used = htrie_arena_used(kept_arena);
        htrie_arena_reset(kept_arena);
        for (size_t i = 0; i < used / 64; i++)
            memset(options.allocator->alloc(options.allocator->ctx, 64, 1), 0, 64);
        htrie_arena_destroy(kept_arena);
    }
    return 0;
}
