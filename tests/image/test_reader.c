/* Opening, sharing and inspecting sound images. */
#define _POSIX_C_SOURCE 200809L
#define _FILE_OFFSET_BITS 64

#include <errno.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include "image/folder.h"
#include "support/heap.h"
#include "support/suite.h"

static htrie_image *saved_and_opened(const struct reference *entries, size_t align, uint32_t flags)
{
    const struct bytes bytes = reference_image(entries, align);
    write_file("image", bytes.at, bytes.size);
    free(bytes.at);
    htrie_image *image;
    assert_ok(htrie_image_open_with("image", HTRIE_IMAGE_OPTIONS(.flags = flags), &image));
    return image;
}

TEST(memory_may_have_any_alignment)
{
    struct reference entries = numbered_entries(50);
    const struct bytes bytes = reference_image(&entries, 8);
    for (size_t skew = 0; skew < 17; skew++) {
        uint8_t *const block = malloc(skew + bytes.size);
        memcpy(block + skew, bytes.at, bytes.size);
        assert_image_holds((struct bytes){block + skew, bytes.size}, &entries);
        free(block);
    }
    free(bytes.at);
    reference_free(&entries);
}

TEST(values_are_aligned_whether_mapped_or_copied)
{
    struct reference entries = numbered_entries(30);
    for (size_t align = 1; align <= HTRIE_IMAGE_MAX_ALIGN; align *= 8) {
        for (uint32_t flags = 0; flags <= HTRIE_IMAGE_COPY; flags++) {
            htrie_image *const image = saved_and_opened(&entries, align, flags);
            reference_check(&entries, image);
            for (size_t n = 0; n < entries.count; n++)
                assert_int_equal((uintptr_t)htrie_image_get_str(image, nth_key(n), NULL) % align,
                                 0);
            htrie_image_close(image);
        }
    }
    reference_free(&entries);
}

TEST(a_copy_outlives_the_cutting_of_its_file)
{
    struct reference entries = numbered_entries(2000);
    htrie_image *const image = saved_and_opened(&entries, 0, HTRIE_IMAGE_COPY);
    assert_int_equal(truncate("image", 0), 0);
    reference_check(&entries, image);
    htrie_image_close(image);
    reference_free(&entries);
}

TEST(opening_takes_one_small_block_and_keeps_no_descriptor)
{
    struct reference entries = numbered_entries(2000);
    htrie_image_close(saved_and_opened(&entries, 0, 0));
    const int lowest_free = dup(0);
    close(lowest_free);
    struct heap heap;
    heap_init(&heap, false);
    heap.refuse_call = 1;
    const htrie_image_options *const options = HTRIE_IMAGE_OPTIONS(.allocator = &heap.allocator);
    htrie_image *image;
    assert_status(htrie_image_open_with("image", options, &image), HTRIE_ENOMEM);
    assert_ok(htrie_image_open_with("image", options, &image));
    assert_true(heap.blocks == 1 && heap.held <= 256);
    assert_int_equal(close(lowest_free), -1);
    htrie_image_close(image);
    heap_finish(&heap);
    reference_free(&entries);
}

TEST(only_a_regular_file_opens)
{
#ifdef _WIN32
    const char *const paths[] = {"absent", ".", "NUL"};
#else
    assert_int_equal(mkfifo("pipe", 0600), 0);
    const char *const paths[] = {"absent", ".", "pipe"};
#endif
    const int causes[] = {ENOENT, EISDIR, ENOTSUP};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        htrie_image *image = number(1);
        assert_status(htrie_image_open(paths[i], &image), HTRIE_EIO);
        assert_int_equal(errno, causes[i]);
        assert_null(image);
    }
}

struct shared {
    struct reference entries;
    htrie_image *image;
};

static void *read_everything(void *ctx)
{
    const struct shared *const shared = ctx;
    reference_check(&shared->entries, shared->image);
    return NULL;
}

TEST(readers_carry_on_while_their_file_is_replaced)
{
    struct shared shared = {.entries = numbered_entries(2000)};
    shared.image = saved_and_opened(&shared.entries, 0, 0);
    pthread_t threads[3];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, read_everything, &shared), 0);
    htrie_image_builder *builder;
    assert_ok(htrie_image_builder_create(NULL, &builder));
    assert_ok(htrie_image_builder_save(builder, "image"));
    htrie_image_builder_destroy(builder);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        pthread_join(threads[i], NULL);
    read_everything(&shared);
    htrie_image_close(shared.image);
    assert_ok(htrie_image_open("image", &shared.image));
    assert_int_equal(htrie_image_count(shared.image), 0);
    htrie_image_close(shared.image);
    reference_free(&shared.entries);
}

static int never_visit(const void *key, size_t len, const void *value, size_t value_len, void *ctx)
{
    (void)key, (void)len, (void)value, (void)value_len, (void)ctx;
    return 1;
}

TEST(bad_arguments_find_nothing_or_are_refused)
{
    struct reference entries = numbered_entries(40);
    reference_put(&entries, "", 0, "e", 1);
    htrie_image *const image = saved_and_opened(&entries, 0, 0), *out;
    const size_t too_long = HTRIE_MAX_KEY_LEN + 1;
    assert_status(htrie_image_open(NULL, &out), HTRIE_EINVAL);
    assert_status(htrie_image_open("image", NULL), HTRIE_EINVAL);
    assert_status(htrie_image_open_with("image", HTRIE_IMAGE_OPTIONS(.flags = 4), &out),
                  HTRIE_EINVAL);
    assert_status(htrie_image_open_memory(NULL, 1, &out), HTRIE_EINVAL);
    assert_status(htrie_image_open_memory(NULL, 0, &out), HTRIE_ETRUNCATED);
    assert_status(htrie_image_verify(NULL), HTRIE_EINVAL);
    assert_status(htrie_image_stats(NULL, &(htrie_statistics){0}), HTRIE_EINVAL);
    assert_status(htrie_image_stats(image, NULL), HTRIE_EINVAL);
    assert_status(htrie_image_dump(NULL, stdout, HTRIE_DUMP_TEXT), HTRIE_EINVAL);
    assert_status(htrie_image_dump(image, NULL, HTRIE_DUMP_TEXT), HTRIE_EINVAL);
    assert_int_equal(htrie_image_count(NULL) + htrie_image_value_align(NULL) +
                         htrie_image_format_version(NULL),
                     0);

    const void *const keys[] = {NULL, NULL, "key1", "key1"};
    const size_t lens[] = {0, 4, too_long, 4};
    const void *values[4];
    size_t value_lens[4];
    assert_int_equal(htrie_image_get_many(image, 4, keys, lens, values, value_lens), 2);
    for (size_t i = 0; i < 4; i++) {
        assert_true((values[i] != NULL) == (i == 0 || i == 3));
        assert_ptr_equal(htrie_image_get(image, keys[i], lens[i], NULL), values[i]);
        assert_ptr_equal(htrie_image_longest_prefix(image, keys[i], lens[i], NULL, NULL),
                         values[i]);
    }
    assert_int_equal(htrie_image_get_many(image, 4, keys, lens, NULL, NULL), 2);
    assert_int_equal(htrie_image_get_many(image, 4, keys, NULL, values, NULL), 0);
    assert_int_equal(htrie_image_get_many(NULL, 4, keys, lens, NULL, value_lens), 0);
    assert_true(values[3] == NULL && value_lens[3] == 0);
    assert_null(htrie_image_get(NULL, "key1", 4, NULL));
    assert_null(htrie_image_get_str(image, NULL, NULL));
    assert_null(htrie_image_longest_prefix(NULL, "key1", 4, NULL, NULL));

    assert_status(htrie_image_walk(NULL, never_visit, NULL), HTRIE_EINVAL);
    assert_status(htrie_image_walk(image, NULL, NULL), HTRIE_EINVAL);
    assert_status(htrie_image_walk_prefix(image, NULL, 1, never_visit, NULL), HTRIE_EINVAL);
    assert_status(htrie_image_walk_prefix(image, "", 0, NULL, NULL), HTRIE_EINVAL);
    assert_status(htrie_image_walk_range(NULL, "", 0, NULL, 0, never_visit, NULL), HTRIE_EINVAL);
    assert_status(htrie_image_walk_range(image, "", 0, NULL, 1, never_visit, NULL), HTRIE_EINVAL);
    assert_status(htrie_image_walk_range(image, "", too_long, NULL, 0, never_visit, NULL),
                  HTRIE_ETOOBIG);

    htrie_image_iter it = htrie_image_iterate(image), none = htrie_image_iterate(NULL);
    htrie_status status;
    bool (*const moves[])(htrie_image_iter *,
                          htrie_status *) = {htrie_image_iter_first, htrie_image_iter_last,
                                             htrie_image_iter_next, htrie_image_iter_prev};
    for (size_t i = 0; i < COUNT_OF(moves); i++)
        assert_true(!moves[i](NULL, NULL) && !moves[i](&none, &status) && status == HTRIE_EINVAL);
    assert_false(htrie_image_iter_seek(&it, "", 0, (htrie_seek_mode)4, &status));
    assert_status(status, HTRIE_EINVAL);
    assert_false(htrie_image_iter_seek(&it, "", too_long, HTRIE_SEEK_GE, &status));
    assert_status(status, HTRIE_ETOOBIG);
    htrie_image_close(image);
    htrie_image_close(NULL);
    reference_free(&entries);
}

TEST(an_entry_costs_at_most_ten_bytes_more)
{
    struct reference entries = numbered_entries(5000);
    htrie_image *const image = saved_and_opened(&entries, 0, 0);
    htrie_statistics stats = {.struct_size = sizeof stats};
    assert_ok(htrie_image_stats(image, &stats));
    struct stat file;
    assert_int_equal(stat("image", &file), 0);
    assert_int_equal(stats.bytes_held, file.st_size);
    assert_true(stats.bytes_held - stats.bytes_used <= 10 * stats.entries);
    assert_true(stats.fill > 0.76 && stats.fill < 0.78 && stats.depth >= 2);
    assert_int_equal(stats.nodes, 541);
    htrie_image_close(image);
    reference_free(&entries);
}

TEST(a_dump_is_printable_and_shows_every_entry)
{
    struct reference entries = numbered_entries(40);
    reference_put(&entries, "\"\n\x1b\xff", 4, "\\\0", 2);
    htrie_image *const image = saved_and_opened(&entries, 0, 0);
    for (htrie_dump_format format = HTRIE_DUMP_TEXT; format <= HTRIE_DUMP_DOT; format++) {
        FILE *const file = tmpfile();
        assert_ok(htrie_image_dump(image, file, format));
        char *const text = read_back(file);
        for (const char *c = text; *c != '\0'; c++)
            assert_true(*c == '\n' || (*c >= ' ' && *c <= '~'));
        assert_int_equal(count_occurrences(text, "\"key"), 40);
        assert_int_equal(count_occurrences(text, "@"), 41);
        if (format == HTRIE_DUMP_TEXT)
            assert_non_null(strstr(text, "\"\\\"\\x0a\\x1b\\xff\" = \"\\\\\\x00\"\n"));
        free(text);
    }
    FILE *const read_only = fopen("image", "r");
    assert_status(htrie_image_dump(image, read_only, HTRIE_DUMP_TEXT), HTRIE_EIO);
    fclose(read_only);
    htrie_image_close(image);
    reference_free(&entries);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_may_have_any_alignment),
        cmocka_unit_test(values_are_aligned_whether_mapped_or_copied),
        cmocka_unit_test(a_copy_outlives_the_cutting_of_its_file),
        cmocka_unit_test(opening_takes_one_small_block_and_keeps_no_descriptor),
        cmocka_unit_test(only_a_regular_file_opens),
        cmocka_unit_test(readers_carry_on_while_their_file_is_replaced),
        cmocka_unit_test(bad_arguments_find_nothing_or_are_refused),
        cmocka_unit_test(an_entry_costs_at_most_ten_bytes_more),
        cmocka_unit_test(a_dump_is_printable_and_shows_every_entry),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
