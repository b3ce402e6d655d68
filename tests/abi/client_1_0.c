/* A program written against release 1.0, which calls every function of it. Never change it. */
#include "client.h"

static char one[] = "one", two[] = "two", three[] = "three";
static const uint8_t seed[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

static int count_entry(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)len, (void)value;
    ++*(size_t *)ctx;
    return 0;
}

static int append_key(const void *key, size_t len, void *value, void *ctx)
{
    (void)value;
    char *const end = strchr(ctx, '\0');
    memcpy(end, key, len);
    memcpy(end + len, " ", 2);
    return 0;
}

static int count_change(htrie_change change, const void *key, size_t len, void *before, void *after,
                        void *ctx)
{
    (void)key, (void)len;
    EXPECT((before == NULL) == (change == HTRIE_ADDED));
    EXPECT((after == NULL) == (change == HTRIE_REMOVED));
    ((size_t *)ctx)[change]++;
    return 0;
}

static void count_release(void *value, void *ctx)
{
    (void)value;
    ++*(size_t *)ctx;
}

static bool count_copy(void *slot, void *ctx)
{
    (void)slot;
    ++*(size_t *)ctx;
    return true;
}

static void take_theirs(const void *key, size_t len, void *slot, void *theirs, void *ctx)
{
    (void)key, (void)len, (void)ctx;
    *(void **)slot = theirs;
}

static void print_text(char *text, size_t size, const void *value, void *ctx)
{
    (void)ctx;
    snprintf(text, size, "%s", (const char *)value);
}

static void *count_alloc(void *ctx, size_t size, size_t align)
{
    (void)align;
    *(size_t *)ctx += size;
    return malloc(size);
}

static void count_free(void *ctx, void *ptr, size_t size)
{
    *(size_t *)ctx -= size;
    free(ptr);
}

static FILE *open_dump(void)
{
    FILE *const file = tmpfile();
    EXPECT(file != NULL);
    return file;
}

static void close_dump(FILE *file, const char *wanted)
{
    char text[4096] = "";
    rewind(file);
    EXPECT(fread(text, 1, sizeof text - 1, file) > 0 && strstr(text, wanted) != NULL);
    fclose(file);
}

/* These are compiled into programs, where no comparison of libraries can see them. */
static void constants(void)
{
    const long long pairs[][2] = {
        {HTRIE_OK, 0},
        {HTRIE_EXISTS, 1},
        {HTRIE_NOT_FOUND, 2},
        {HTRIE_ENOMEM, -1},
        {HTRIE_EFULL, -2},
        {HTRIE_EINVAL, -3},
        {HTRIE_ETOOBIG, -4},
        {HTRIE_EBUSY, -5},
        {HTRIE_EIO, -6},
        {HTRIE_BORROW_KEYS, 1},
        {HTRIE_NO_VALUES, 2},
        {HTRIE_HASH_INDEX, 4},
        {HTRIE_FENCED_READS, 8},
        {HTRIE_DUMP_TEXT, 0},
        {HTRIE_DUMP_DOT, 1},
        {HTRIE_SEEK_GE, 0},
        {HTRIE_SEEK_GT, 1},
        {HTRIE_SEEK_LE, 2},
        {HTRIE_SEEK_LT, 3},
        {HTRIE_ADDED, 1},
        {HTRIE_REMOVED, 2},
        {HTRIE_CHANGED, 3},
        {HTRIE_VERSION_MAJOR, 1},
        {HTRIE_MAX_KEY_LEN, 1 << 30},
        {HTRIE_MAX_VALUE_SIZE, 1 << 24},
    };
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        EXPECT(pairs[i][0] == pairs[i][1]);

    EXPECT(htrie_version() / 10000 == 1 && htrie_version() >= HTRIE_VERSION);
    EXPECT(strncmp(htrie_version_string(), "1.", 2) == 0);
    EXPECT(strcmp(htrie_strerror(HTRIE_OK), htrie_strerror(HTRIE_ENOMEM)) != 0);
}

static void hashes(void)
{
    const uint8_t zeros[16] = {0};
    EXPECT(htrie_hash_xxh3(NULL, 0, zeros, NULL) == UINT64_C(0x2d06800538d394c2));
    EXPECT(htrie_hash_siphash13(NULL, 0, seed, NULL) == UINT64_C(0xabac0158050fc4dc));
    EXPECT(htrie_hash_siphash24(seed, 15, seed, NULL) == UINT64_C(0xa129ca6149be45e5));
    EXPECT(htrie_hash_ascii_nocase(KEY("Key"), seed, NULL) ==
           htrie_hash_ascii_nocase(KEY("kEY"), seed, NULL));
    EXPECT(htrie_equal_ascii_nocase(KEY("Key"), KEY("kEY"), NULL));
}

static void every_option(void)
{
    size_t held = 0, released = 0;
    const htrie_allocator allocator = {count_alloc, count_free, &held};
    htrie_options options;
    htrie_options_init(&options, sizeof options);
    options.flags = HTRIE_BORROW_KEYS;
    options.allocator = &allocator;
    options.hash = htrie_hash_ascii_nocase;
    options.equal = htrie_equal_ascii_nocase;
    options.release = count_release;
    options.ctx = &released;
    options.seed = seed;
    options.key_size = 3;
    options.value_size = sizeof three;

    htrie *map;
    OK(htrie_create(&options, &map));
    OK(htrie_set(map, one, 3, three));
    EXPECT(htrie_set(map, KEY("four"), three) == HTRIE_EINVAL);
    htrie_iter it = htrie_iterate(map);
    EXPECT(htrie_iter_next(&it) && it.key == one && it.len == 3 && it.value != three);
    EXPECT(memcmp(it.value, three, sizeof three) == 0 && htrie_get(map, KEY("ONE")) == it.value);
    EXPECT(!htrie_iter_next(&it) && held > 0);
    htrie_destroy(map);
    EXPECT(held == 0 && released == 1);
}

static void arenas(void)
{
    static char buffer[1 << 14];
    htrie_arena *both[2];
    OK(htrie_arena_create(NULL, &both[0]));
    OK(htrie_arena_create_in(buffer, sizeof buffer, &both[1]));
    for (size_t i = 0; i < 2; i++) {
        htrie *set;
        OK(htrie_create(
            HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES, .allocator = htrie_arena_allocator(both[i])),
            &set));
        OK(htrie_add(set, KEY("a"), NULL));
        EXPECT(strcmp(htrie_get(set, KEY("a")), "a") == 0 && htrie_arena_used(both[i]) > 0);
        htrie_arena_reset(both[i]);
        EXPECT(htrie_arena_used(both[i]) == 0);
        htrie_arena_destroy(both[i]);
    }
}

static void map_keys(void)
{
    htrie *map;
    htrie_status status;
    void *value;
    OK(htrie_create(NULL, &map));

    OK(htrie_set(map, KEY("a"), one));
    EXPECT(htrie_add(map, KEY("a"), two) == HTRIE_EXISTS && htrie_get(map, KEY("a")) == one);
    *(void **)htrie_upsert(map, KEY("b"), &status) = two;
    EXPECT(status == HTRIE_OK && htrie_find(map, KEY("b"), &value) && value == two);
    EXPECT(htrie_take(map, KEY("a"), &value) == HTRIE_OK && value == one);
    OK(htrie_remove(map, KEY("b")));

    OK(htrie_set_str(map, "a", one));
    EXPECT(htrie_add_str(map, "a", two) == HTRIE_EXISTS && htrie_get_str(map, "a") == one);
    *(void **)htrie_upsert_str(map, "b", &status) = two;
    EXPECT(status == HTRIE_OK && htrie_find_str(map, "b", &value) && value == two);
    EXPECT(htrie_take_str(map, "a", &value) == HTRIE_OK && value == one);
    OK(htrie_remove_str(map, "b"));

    const uint64_t a = 1, b = a + (UINT64_C(1) << 32);
    OK(htrie_set_u64(map, a, one));
    EXPECT(htrie_add_u64(map, a, two) == HTRIE_EXISTS && htrie_get_u64(map, a) == one);
    *(void **)htrie_upsert_u64(map, b, &status) = two;
    EXPECT(status == HTRIE_OK && htrie_find_u64(map, b, &value) && value == two);
    EXPECT(htrie_take_u64(map, a, &value) == HTRIE_OK && value == one);
    OK(htrie_remove_u64(map, b));

    EXPECT(htrie_count(map) == 0);
    htrie_destroy(map);
}

static void whole_maps(void)
{
    htrie *map, *clone;
    const void *const keys[] = {"a", "bb", "ccc"};
    const size_t lens[] = {1, 2, 3};
    void *values[3];
    size_t done, copies = 0, walked = 0, scanned = 0;
    OK(htrie_create(NULL, &map));
    EXPECT(htrie_upsert_many(map, 2, keys, lens, values, &done) == HTRIE_OK && done == 2);
    *(void **)values[0] = one;
    *(void **)values[1] = two;
    EXPECT(htrie_get_many(map, 3, keys, lens, values) == 2);
    EXPECT(values[0] == one && values[1] == two && values[2] == NULL);

    EXPECT(htrie_clone(map, count_copy, &copies, &clone) == HTRIE_OK && copies == 2);
    OK(htrie_set(clone, KEY("a"), three));
    OK(htrie_set(clone, KEY("ccc"), three));
    OK(htrie_merge(map, clone, take_theirs, count_copy, &copies));
    EXPECT(copies == 3 && htrie_get(map, KEY("a")) == three);
    EXPECT(htrie_clear(clone) == HTRIE_OK && htrie_count(clone) == 0);

    EXPECT(htrie_walk(map, count_entry, &walked) == 0 && walked == 3);
    uint64_t cursor = 0;
    do
        EXPECT(htrie_scan(map, &cursor, count_entry, &scanned) == 0);
    while (cursor != 0);
    EXPECT(scanned == 3);

    htrie_statistics stats = {.struct_size = sizeof stats};
    OK(htrie_stats(map, &stats));
    EXPECT(stats.entries == 3 && stats.depth >= 1 && stats.nodes >= 1);
    EXPECT(stats.bytes_used > 0 && stats.bytes_used <= stats.bytes_held);
    EXPECT(stats.fill > 0 && stats.fill <= 1);
    FILE *const file = open_dump();
    OK(htrie_dump(map, file, HTRIE_DUMP_TEXT, print_text, NULL));
    close_dump(file, three);
    htrie_destroy(clone);
    htrie_destroy(map);
}

static size_t count_and_destroy(htrie_persistent *version)
{
    const size_t count = htrie_persistent_count(version);
    htrie_persistent_destroy(version);
    return count;
}

static void persistent(void)
{
    htrie_persistent *old, *young, *made;
    void *value;
    OK(htrie_persistent_create(NULL, &old));
    OK(htrie_persistent_set(old, KEY("a"), one));
    OK(htrie_persistent_add(old, KEY("b"), two));
    OK(htrie_persistent_fork(old, &young));
    EXPECT(htrie_persistent_equal(old, young));
    OK(htrie_persistent_remove(young, KEY("a")));
    OK(htrie_persistent_set(young, KEY("b"), three));
    OK(htrie_persistent_set(young, KEY("c"), three));
    EXPECT(htrie_persistent_get(old, KEY("a")) == one);
    EXPECT(htrie_persistent_find(young, KEY("b"), &value) && value == three);

    size_t changes[4] = {0}, walked = 0;
    EXPECT(htrie_persistent_diff(old, young, count_change, changes) == 0);
    EXPECT(changes[HTRIE_ADDED] == 1 && changes[HTRIE_REMOVED] == 1 && changes[HTRIE_CHANGED] == 1);
    EXPECT(htrie_persistent_walk(old, count_entry, &walked) == 0 && walked == 2);
    for (htrie_persistent_iter it = htrie_persistent_iterate(young);
         htrie_persistent_iter_next(&it); walked++)
        EXPECT(it.len == 1 && it.value == htrie_persistent_get(young, it.key, it.len));
    EXPECT(walked == 4);

    OK(htrie_persistent_with(old, KEY("z"), one, &made));
    EXPECT(count_and_destroy(made) == 3);
    OK(htrie_persistent_without(old, KEY("a"), &made));
    EXPECT(count_and_destroy(made) == 1);
    OK(htrie_persistent_union(old, young, take_theirs, NULL, NULL, &made));
    EXPECT(htrie_persistent_get(made, KEY("b")) == three && count_and_destroy(made) == 3);
    OK(htrie_persistent_intersection(old, young, &made));
    EXPECT(htrie_persistent_get(made, KEY("b")) == two && count_and_destroy(made) == 1);
    OK(htrie_persistent_difference(old, young, &made));
    EXPECT(htrie_persistent_get(made, KEY("a")) == one && count_and_destroy(made) == 1);

    htrie_statistics stats = {.struct_size = sizeof stats};
    EXPECT(htrie_persistent_stats(old, &stats) == HTRIE_OK && stats.entries == 2);
    FILE *file = open_dump();
    OK(htrie_persistent_dump(old, file, HTRIE_DUMP_DOT, NULL, NULL));
    close_dump(file, "digraph");
    htrie_persistent *const versions[] = {old, young};
    file = open_dump();
    OK(htrie_persistent_dump_many(2, versions, file, HTRIE_DUMP_TEXT, print_text, NULL));
    close_dump(file, three);

    OK(htrie_persistent_clear(old));
    EXPECT(count_and_destroy(old) == 0 && count_and_destroy(young) == 2);
}

/* The map holds "a", "ab" and "b". */
static void ordered_walks(const htrie_ordered *map)
{
    char keys[32] = "";
    EXPECT(htrie_ordered_walk(map, append_key, keys) == 0);
    EXPECT(htrie_ordered_walk_prefix(map, KEY("a"), append_key, keys) == 0);
    EXPECT(htrie_ordered_walk_range(map, KEY("aa"), KEY("b"), append_key, keys) == 0);
    EXPECT(strcmp(keys, "a ab b a ab ab ") == 0);

    htrie_ordered_iter it = htrie_ordered_iterate(map);
    htrie_status status;
    EXPECT(htrie_ordered_iter_last(&it, &status) && status == HTRIE_OK && strcmp(it.key, "b") == 0);
    EXPECT(htrie_ordered_iter_prev(&it, NULL) && it.len == 2 && it.value == two);
    EXPECT(htrie_ordered_iter_first(&it, NULL) && it.value == one);
    EXPECT(htrie_ordered_iter_seek(&it, KEY("ab"), HTRIE_SEEK_GT, NULL) && it.value == three);
    EXPECT(!htrie_ordered_iter_next(&it, &status) && status == HTRIE_NOT_FOUND && it.key == NULL);
    htrie_ordered_iter_finish(&it);
}

static void ordered(void)
{
    htrie_ordered *map, *clone;
    htrie_status status;
    void *value;
    size_t len, removed, copies = 0;
    OK(htrie_ordered_create(HTRIE_OPTIONS(.flags = HTRIE_HASH_INDEX), &map));
    OK(htrie_ordered_set(map, KEY("b"), three));
    OK(htrie_ordered_add(map, KEY("ab"), two));
    *(void **)htrie_ordered_upsert(map, KEY("a"), &status) = one;
    EXPECT(status == HTRIE_OK && htrie_ordered_get(map, KEY("a")) == one);
    EXPECT(htrie_ordered_find(map, KEY("b"), &value) && value == three);
    EXPECT(htrie_ordered_longest_prefix(map, KEY("abc"), &len, &value) && len == 2 && value == two);
    ordered_walks(map);

    htrie_statistics stats = {.struct_size = sizeof stats};
    EXPECT(htrie_ordered_stats(map, &stats) == HTRIE_OK && stats.entries == 3);
    FILE *const file = open_dump();
    OK(htrie_ordered_dump(map, file, HTRIE_DUMP_TEXT, print_text, NULL));
    close_dump(file, three);

    EXPECT(htrie_ordered_clone(map, count_copy, &copies, &clone) == HTRIE_OK && copies == 3);
    EXPECT(htrie_ordered_remove_prefix(clone, KEY("a"), &removed) == HTRIE_OK && removed == 2);
    EXPECT(htrie_ordered_take(map, KEY("a"), &value) == HTRIE_OK && value == one);
    OK(htrie_ordered_remove(map, KEY("b")));
    OK(htrie_ordered_clear(clone));
    EXPECT(htrie_ordered_count(map) == 1 && htrie_ordered_count(clone) == 0);
    htrie_ordered_destroy(clone);
    htrie_ordered_destroy(map);
}

static void encodings(void)
{
    uint8_t key[8];
    htrie_encode_u32(0x01020304, key);
    EXPECT(memcmp(key, KEY("\1\2\3\4")) == 0 && htrie_decode_u32(key) == 0x01020304);
    htrie_encode_i32(-2, key);
    EXPECT(memcmp(key, KEY("\x7f\xff\xff\xfe")) == 0 && htrie_decode_i32(key) == -2);
    htrie_encode_u64(0x0102, key);
    EXPECT(memcmp(key, KEY("\0\0\0\0\0\0\1\2")) == 0 && htrie_decode_u64(key) == 0x0102);
    htrie_encode_i64(1, key);
    EXPECT(memcmp(key, KEY("\x80\0\0\0\0\0\0\1")) == 0 && htrie_decode_i64(key) == 1);
    htrie_encode_float(-1, key);
    EXPECT(memcmp(key, KEY("\x40\x7f\xff\xff")) == 0 && htrie_decode_float(key) == -1);
    htrie_encode_double(1, key);
    EXPECT(memcmp(key, KEY("\xbf\xf0\0\0\0\0\0\0")) == 0 && htrie_decode_double(key) == 1);
}

static void concurrent(void)
{
    htrie_concurrent *map;
    void *value;
    size_t released = 0, walked = 0;
    OK(htrie_concurrent_create(HTRIE_OPTIONS(.release = count_release, .ctx = &released), &map));
    OK(htrie_concurrent_set(map, KEY("a"), one));
    OK(htrie_concurrent_add(map, KEY("b"), two));
    EXPECT(htrie_concurrent_get_or_add(map, KEY("a"), two, &value) == HTRIE_EXISTS && value == one);
    EXPECT(htrie_concurrent_load(map, KEY("b"), &value) && value == two);
    EXPECT(htrie_concurrent_walk(map, count_entry, &walked) == 0 && walked == 2);

    htrie_statistics stats = {.struct_size = sizeof stats};
    EXPECT(htrie_concurrent_stats(map, &stats) == HTRIE_OK && stats.entries == 2);
    FILE *const file = open_dump();
    OK(htrie_concurrent_dump(map, file, HTRIE_DUMP_TEXT, print_text, NULL));
    close_dump(file, two);

    const htrie_concurrent_guard guard = htrie_concurrent_enter(map);
    EXPECT(htrie_concurrent_get(map, KEY("a")) == one);
    OK(htrie_concurrent_compare_swap(map, KEY("a"), one, three));
    EXPECT(htrie_concurrent_find(map, KEY("a"), &value) && value == three);
    EXPECT(htrie_concurrent_compare_remove(map, KEY("a"), one) == HTRIE_EXISTS);
    OK(htrie_concurrent_remove(map, KEY("b")));
    htrie_concurrent_collect(map);
    EXPECT(released == 0);
    htrie_concurrent_leave(guard);
    htrie_concurrent_collect(map);
    EXPECT(released == 2 && htrie_concurrent_count(map) == 1);
    htrie_concurrent_destroy(map);
    EXPECT(released == 3);

    int64_t previous;
    OK(htrie_concurrent_create(HTRIE_OPTIONS(.flags = HTRIE_FENCED_READS), &map));
    OK(htrie_concurrent_fetch_add(map, KEY("n"), -5, NULL));
    EXPECT(htrie_concurrent_fetch_add(map, KEY("n"), 1, &previous) == HTRIE_EXISTS);
    EXPECT(previous == -5);
    htrie_concurrent_destroy(map);
}

int main(void)
{
    constants();
    hashes();
    every_option();
    arenas();
    map_keys();
    whole_maps();
    persistent();
    ordered();
    encodings();
    concurrent();
    return EXIT_SUCCESS;
}
