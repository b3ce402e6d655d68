/*
 * The cases of `./run count`, which builds this against two releases and runs it under callgrind.
 * Each figure includes its loop. A wrong answer ends the program.
 */
#include <htrie/image.h>
#include <htrie/typed.h>

#include <stdio.h>
#include <stdlib.h>
#include <valgrind/callgrind.h>

enum { KEYS = 50000, LONGEST = 48, BATCH = 50 };

/* The first half are stored, and the second are misses. */
static char texts[2 * KEYS][LONGEST];
static uint64_t numbers[2 * KEYS];
static const uint8_t seed[16] = {1};
static uint64_t value[4] = {1};

static void expect(bool right, const char *what)
{
    if (!right) {
        fprintf(stderr, "count: %s went wrong\n", what);
        exit(EXIT_FAILURE);
    }
}

static void report(const char *kind, const char *operation, size_t operations)
{
    static char label[80];
    CALLGRIND_TOGGLE_COLLECT;
    snprintf(label, sizeof label, "%s-%s %zu", kind, operation, operations);
    CALLGRIND_DUMP_STATS_AT(label);
}

/* Runs the statements, which must add `expected` to `right`. */
#define COUNT(kind, operation, operations, expected, ...) \
    do {                                                  \
        size_t right = 0;                                 \
        CALLGRIND_TOGGLE_COLLECT;                         \
        __VA_ARGS__;                                      \
        report(kind, operation, operations);              \
        expect(right == (expected), operation);           \
    } while (0)

/* The condition must hold for each `i`. */
#define EACH(kind, operation, condition) \
    COUNT(kind, operation, KEYS, KEYS, for (size_t i = 0; i < KEYS; i++) right += (condition))

static int count_entry(const void *key, size_t len, void *found, void *count)
{
    (void)key, (void)len, (void)found;
    ++*(size_t *)count;
    return 0;
}

static void release_nothing(void *released, void *ctx)
{
    (void)released, (void)ctx;
}

static bool same_bytes(const void *a, size_t a_len, const void *b, size_t b_len, void *ctx)
{
    (void)ctx;
    return a_len == b_len && memcmp(a, b, a_len) == 0;
}

/* ---- htrie ---- */

static htrie *make_map(htrie_options options)
{
    htrie *map;
    options.struct_size = sizeof options;
    options.seed = seed;
    expect(htrie_create(&options, &map) == HTRIE_OK, "create");
    return map;
}

static void count_loops(const char *kind, const htrie *map)
{
    COUNT(kind, "iterate", KEYS, KEYS,
          for (htrie_iter it = htrie_iterate(map); htrie_iter_next(&it);) right++);
    COUNT(kind, "walk", KEYS, KEYS, htrie_walk(map, count_entry, &right));
}

static size_t get_in_batches(const htrie *map, size_t len)
{
    size_t found = 0;
    for (size_t first = 0; first < KEYS; first += BATCH) {
        const void *keys[BATCH];
        size_t lens[BATCH];
        void *values[BATCH];
        for (size_t i = 0; i < BATCH; i++) {
            keys[i] = texts[first + i];
            lens[i] = len;
        }
        found += htrie_get_many(map, BATCH, keys, lens, values);
    }
    return found;
}

static void count_bytes(const char *kind, size_t len, htrie_options options)
{
    htrie *const map = make_map(options);
    EACH(kind, "insert", htrie_set(map, texts[i], len, value) == HTRIE_OK);
    EACH(kind, "hit", htrie_get(map, texts[i], len) != NULL);
    EACH(kind, "miss", !htrie_find(map, texts[KEYS + i], len, NULL));
    EACH(kind, "update", htrie_set(map, texts[i], len, value) == HTRIE_OK);
    EACH(kind, "upsert", htrie_upsert(map, texts[i], len, NULL) != NULL);
    COUNT(kind, "batch-hit", KEYS, KEYS, right = get_in_batches(map, len));
    count_loops(kind, map);
    EACH(kind, "remove", htrie_remove(map, texts[i], len) == HTRIE_OK);
    htrie_destroy(map);
}

static void count_u64(const char *kind, htrie_options options)
{
    options.key_size = sizeof(uint64_t);
    htrie *const map = make_map(options);
    const void *const stored = options.flags & HTRIE_NO_VALUES ? NULL : value;
    uint64_t taken[4];
    EACH(kind, "insert", htrie_add_u64(map, numbers[i], stored) == HTRIE_OK);
    EACH(kind, "hit", htrie_get_u64(map, numbers[i]) != NULL);
    EACH(kind, "miss", !htrie_find_u64(map, numbers[KEYS + i], NULL));
    EACH(kind, "update", htrie_set_u64(map, numbers[i], stored) == HTRIE_OK);
    EACH(kind, "upsert", htrie_upsert_u64(map, numbers[i], NULL) != NULL);
    count_loops(kind, map);
    EACH(kind, "take", htrie_take_u64(map, numbers[i], taken) == HTRIE_OK);
    EACH(kind, "refill", htrie_upsert_u64(map, numbers[i], NULL) != NULL);
    EACH(kind, "remove", htrie_remove_u64(map, numbers[i]) == HTRIE_OK);
    EACH(kind, "fill-again", htrie_upsert_u64(map, numbers[i], NULL) != NULL);
    EACH(kind, "remove-slot",
         htrie_remove_slot(map, htrie_upsert_u64(map, numbers[i], NULL)) == HTRIE_OK);
    htrie_destroy(map);
}

static void count_order(const char *kind, size_t len, size_t key_size)
{
    htrie *const map =
        make_map((htrie_options){.flags = HTRIE_INSERTION_ORDER, .key_size = key_size});
    EACH(kind, "insert", htrie_set(map, texts[i], len, value) == HTRIE_OK);
    EACH(kind, "move", htrie_move_to_end(map, texts[i], len) == HTRIE_OK);
    count_loops(kind, map);
    EACH(kind, "pop", htrie_pop(map, NULL, NULL, NULL) == HTRIE_OK);
    htrie_destroy(map);
}

#ifdef HTRIE_DEFINE_PACKED_MAP
HTRIE_DEFINE_PACKED_MAP(typed, uint64_t, uint64_t)
#else
HTRIE_DEFINE_MAP(typed, uint64_t, uint64_t)
#endif

static void count_typed(const char *kind)
{
    typed *map;
    expect(typed_create(HTRIE_OPTIONS(.flags = HTRIE_PACKED, .seed = seed), &map) == HTRIE_OK,
           "create");
    EACH(kind, "insert", typed_set(map, numbers[i], 1) == HTRIE_OK);
    EACH(kind, "hit", *typed_get(map, numbers[i]));
    EACH(kind, "miss", !typed_contains(map, numbers[KEYS + i]));
    EACH(kind, "upsert", *typed_upsert(map, numbers[i], NULL));
    COUNT(kind, "iterate", KEYS, KEYS,
          for (typed_iter it = typed_iterate(map); typed_iter_next(&it);) right += *it.value);
#ifdef HTRIE_DEFINE_PACKED_MAP
    static uint64_t *found[KEYS];
    COUNT(kind, "batch-hit", KEYS, KEYS, right = typed_get_many(map, KEYS, numbers, found));
#endif
    EACH(kind, "remove-slot",
         typed_remove_slot(map, typed_upsert(map, numbers[i], NULL)) == HTRIE_OK);
    EACH(kind, "refill", typed_add(map, numbers[i], 1) == HTRIE_OK);
    EACH(kind, "remove", typed_remove(map, numbers[i]) == HTRIE_OK);
    typed_destroy(map);
}

/* Creates a map, sets and gets each key, and destroys it. */
static size_t cycle(size_t first, size_t keys)
{
    htrie *map;
    size_t found = 0;
    htrie_create(NULL, &map);
    for (size_t i = first; i < first + keys; i++)
        htrie_set(map, texts[i], 12, value);
    for (size_t i = first; i < first + keys; i++)
        found += htrie_get(map, texts[i], 12) == value;
    htrie_destroy(map);
    return found;
}

static size_t packed_cycle(size_t first, size_t keys)
{
    typed *map;
    size_t found = 0;
    typed_create(HTRIE_OPTIONS(.flags = HTRIE_PACKED), &map);
    for (size_t i = first; i < first + keys; i++)
        typed_set(map, numbers[i], 1);
    for (size_t i = first; i < first + keys; i++)
        found += *typed_get(map, numbers[i]);
    typed_destroy(map);
    return found;
}

static size_t ordered_cycle(size_t first, size_t keys)
{
    htrie_ordered *map;
    size_t added = 0;
    htrie_ordered_create(NULL, &map);
    for (size_t i = first; i < first + keys; i++)
        added += htrie_ordered_set(map, texts[i], 12, value) == HTRIE_OK;
    htrie_ordered_destroy(map);
    return added;
}

static size_t persistent_cycle(size_t first, size_t keys)
{
    htrie_persistent *map;
    size_t added = 0;
    htrie_persistent_create(NULL, &map);
    for (size_t i = first; i < first + keys; i++)
        added += htrie_persistent_set(map, texts[i], 12, value) == HTRIE_OK;
    htrie_persistent_destroy(map);
    return added;
}

static void count_cycles(const char *kind, size_t (*one)(size_t first, size_t keys))
{
    enum { MAPS = 500 };
    static const size_t sizes[] = {0, 1, 4, 10, 20, 100};
    for (size_t size = 0; size < sizeof sizes / sizeof *sizes; size++) {
        char name[8];
        const size_t keys = sizes[size];
        snprintf(name, sizeof name, "%zu", keys);
        COUNT(kind, name, MAPS, MAPS * keys,
              for (size_t i = 0; i < MAPS; i++) right += one(i * keys, keys));
    }
}

/* ---- The siblings ---- */

static void count_ordered(const char *kind, size_t len, uint32_t flags)
{
    htrie_ordered *map;
    expect(htrie_ordered_create(HTRIE_OPTIONS(.flags = flags, .seed = seed), &map) == HTRIE_OK,
           "create");
    EACH(kind, "insert", htrie_ordered_set(map, texts[i], len, value) == HTRIE_OK);
    EACH(kind, "hit", htrie_ordered_get(map, texts[i], len) != NULL);
    EACH(kind, "miss", htrie_ordered_get(map, texts[KEYS + i], len) == NULL);
    COUNT(kind, "walk", KEYS, KEYS, htrie_ordered_walk(map, count_entry, &right));
    EACH(kind, "remove", htrie_ordered_remove(map, texts[i], len) == HTRIE_OK);
    htrie_ordered_destroy(map);
}

/* Without the flag, as in a release that lacks it, the map is not packed. */
static void count_ordered_numbers(const char *kind, bool packed, uint64_t gap)
{
    static uint8_t keys[KEYS][8];
    htrie_options options = {.struct_size = sizeof options, .key_size = 8, .seed = seed};
    htrie_ordered *map;
#ifdef HTRIE_ORDERED_PACKED
    options.flags = packed ? HTRIE_ORDERED_PACKED : 0;
#endif
    (void)packed;
    expect(htrie_ordered_create(&options, &map) == HTRIE_OK, "create");
    for (size_t i = 0; i < KEYS; i++)
        htrie_encode_u64(gap != 0 ? i * gap : numbers[i], keys[i]);
    EACH(kind, "insert", htrie_ordered_set(map, keys[i], 8, value) == HTRIE_OK);
    EACH(kind, "hit", htrie_ordered_get(map, keys[i], 8) != NULL);
    htrie_ordered_iter it = htrie_ordered_iterate(map);
    EACH(kind, "seek", htrie_ordered_iter_seek(&it, keys[i], 8, HTRIE_SEEK_GE, NULL));
    htrie_ordered_iter_finish(&it);
    EACH(kind, "iterate", htrie_ordered_iter_next(&it, NULL));
    COUNT(kind, "walk", KEYS, KEYS, htrie_ordered_walk(map, count_entry, &right));
    EACH(kind, "pop", htrie_ordered_pop_first(map, NULL, NULL, NULL) == HTRIE_OK);
    htrie_ordered_destroy(map);
}

static void count_persistent(const char *kind, size_t len, size_t key_size)
{
    htrie_persistent *map;
    expect(htrie_persistent_create(HTRIE_OPTIONS(.key_size = key_size, .seed = seed), &map) ==
               HTRIE_OK,
           "create");
    EACH(kind, "insert", htrie_persistent_set(map, texts[i], len, value) == HTRIE_OK);
    EACH(kind, "hit", htrie_persistent_get(map, texts[i], len) != NULL);
    EACH(kind, "miss", htrie_persistent_get(map, texts[KEYS + i], len) == NULL);
    COUNT(kind, "walk", KEYS, KEYS, htrie_persistent_walk(map, count_entry, &right));
    EACH(kind, "remove", htrie_persistent_remove(map, texts[i], len) == HTRIE_OK);
    htrie_persistent_destroy(map);
}

static void count_concurrent(const char *kind, size_t len, htrie_options options)
{
    htrie_concurrent *map;
    void *loaded;
    options.struct_size = sizeof options;
    options.seed = seed;
    expect(htrie_concurrent_create(&options, &map) == HTRIE_OK, "create");
    EACH(kind, "insert", htrie_concurrent_set(map, texts[i], len, value) == HTRIE_OK);
    EACH(kind, "hit", htrie_concurrent_load(map, texts[i], len, &loaded));
    EACH(kind, "miss", !htrie_concurrent_load(map, texts[KEYS + i], len, &loaded));
    EACH(kind, "update", htrie_concurrent_set(map, texts[i], len, &loaded) == HTRIE_OK);
    COUNT(kind, "walk", KEYS, KEYS, htrie_concurrent_walk(map, count_entry, &right));
    EACH(kind, "remove", htrie_concurrent_remove(map, texts[i], len) == HTRIE_OK);
    htrie_concurrent_destroy(map);
}

static void count_image(const char *kind, size_t len, const char *path)
{
    htrie *const map = make_map((htrie_options){.value_size = sizeof value[0]});
    for (size_t i = 0; i < KEYS; i++)
        htrie_set(map, texts[i], len, value);
    htrie_image *image;
    expect(htrie_image_save_map(map, path, NULL) == HTRIE_OK, "save");
    expect(htrie_image_open(path, &image) == HTRIE_OK, "open");
    EACH(kind, "hit", htrie_image_get(image, texts[i], len, NULL) != NULL);
    EACH(kind, "miss", htrie_image_get(image, texts[KEYS + i], len, NULL) == NULL);
    htrie_image_close(image);
    htrie_destroy(map);
}

static void make_keys(void)
{
    uint64_t state = 1;
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        for (size_t j = 0; j < LONGEST; j++) {
            state = state * UINT64_C(6364136223846793005) + 1;
            texts[i][j] = (char)('!' + (state >> 33) % 90);
        }
        numbers[i] = state;
    }
}

/* The argument names a file that it may write. */
int main(int argc, char **argv)
{
    expect(argc == 2, "the command line");
    make_keys();
    count_typed("typed");
    count_u64("packed", (htrie_options){.flags = HTRIE_PACKED, .value_size = 8});
    count_u64("packed-set", (htrie_options){.flags = HTRIE_PACKED | HTRIE_NO_VALUES});
    count_u64("packed-wide", (htrie_options){.flags = HTRIE_PACKED, .value_size = 24});
    count_u64("stable", (htrie_options){0});
    count_u64("stable-release", (htrie_options){.release = release_nothing});
    count_bytes("text", 12, (htrie_options){0});
    count_bytes("text-long", LONGEST, (htrie_options){0});
    count_bytes("text-wide", 12, (htrie_options){.value_size = 24});
    count_bytes("text-release", 12, (htrie_options){.release = release_nothing});
    count_bytes("borrowed", 12, (htrie_options){.flags = HTRIE_BORROW_KEYS});
    count_bytes("borrowed-long", LONGEST, (htrie_options){.flags = HTRIE_BORROW_KEYS});
    count_bytes("fixed", 16, (htrie_options){.key_size = 16});
    count_bytes("fixed-8", 8, (htrie_options){.key_size = 8});
    count_bytes("fixed-8-packed", 8, (htrie_options){.flags = HTRIE_PACKED, .key_size = 8});
    count_bytes("fixed-long", 32, (htrie_options){.key_size = 32});
    count_bytes("fixed-packed", 16, (htrie_options){.flags = HTRIE_PACKED, .key_size = 16});
    count_bytes("hashed", 12, (htrie_options){.hash = htrie_hash_xxh3});
    count_bytes("compared", 12, (htrie_options){.hash = htrie_hash_xxh3, .equal = same_bytes});
    count_order("in-order-text", 12, 0);
    count_order("in-order-number", 8, 8);
    count_cycles("cycle", cycle);
    count_cycles("packed-cycle", packed_cycle);
    count_cycles("ordered-cycle", ordered_cycle);
    count_cycles("persistent-cycle", persistent_cycle);
    count_ordered("ordered", 12, 0);
    count_ordered("indexed", 12, HTRIE_HASH_INDEX);
    count_ordered_numbers("ordered-random", false, 0);
    count_ordered_numbers("ordered-ids", false, 1);
    count_ordered_numbers("ordered-times", false, 1000);
    count_ordered_numbers("ordered-packed-random", true, 0);
    count_ordered_numbers("ordered-packed-ids", true, 1);
    count_ordered_numbers("ordered-packed-times", true, 1000);
    count_persistent("persistent-text", 12, 0);
    count_persistent("persistent-number", 8, 8);
    count_concurrent("concurrent-text", 12, (htrie_options){0});
    count_concurrent("concurrent-packed", 8, (htrie_options){.flags = HTRIE_PACKED, .key_size = 8});
    count_image("image", 12, argv[1]);
    return 0;
}
