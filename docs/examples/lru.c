/* lru NUMBER...: look each up through a cache of three, which drops the least recently used. */
#include <htrie/typed.h>
#include <inttypes.h>
#include <stdlib.h>

enum { CAPACITY = 3 };

HTRIE_DEFINE_MAP(cache, uint32_t, uint64_t)

static htrie_status look_up(cache *squares, uint32_t number)
{
    htrie_status status;
    uint64_t *square = cache_upsert(squares, number, &status);
    if (square == NULL)
        return status;
    if (status == HTRIE_EXISTS) {
        printf("%" PRIu64 " from the cache\n", *square);
        return cache_move_slot_to_end(squares, square);
    }
    *square = (uint64_t)number * number;
    printf("%" PRIu64 " worked out\n", *square);

    cache_entry oldest;
    if (cache_count(squares) <= CAPACITY || !cache_first(squares, &oldest))
        return HTRIE_OK;
    printf("  dropping %" PRIu32 "\n", oldest.key);
    return cache_remove_slot(squares, oldest.value);
}

int main(int argc, char **argv)
{
    cache *squares;
    htrie_status status = cache_create(HTRIE_OPTIONS(.flags = HTRIE_INSERTION_ORDER), &squares);
    for (int i = 1; i < argc && status == HTRIE_OK; i++) {
        char *end;
        const unsigned long long number = strtoull(argv[i], &end, 10);
        const bool valid = end != argv[i] && *end == '\0' && number <= UINT32_MAX;
        status = valid ? look_up(squares, (uint32_t)number) : HTRIE_EINVAL;
    }
    cache_destroy(squares);
    if (status != HTRIE_OK)
        fprintf(stderr, "lru: %s\n", htrie_strerror(status));
    return status != HTRIE_OK;
}
