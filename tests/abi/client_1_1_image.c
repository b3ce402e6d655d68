/* A program written against <htrie/image.h> of release 1.1. It calls every function. Never edit it.
 */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <htrie/image.h>
#include <unistd.h>

#include "client.h"

static char path[] = "/tmp/htrie-client-XXXXXX";

static int add_lengths(const void *key, size_t len, const void *value, size_t value_len, void *sum)
{
    EXPECT(key != NULL && value != NULL);
    *(size_t *)sum += 10 * len + value_len;
    return 0;
}

static void read_entries(const htrie_image *image)
{
    size_t len = 0, prefix_len = 0, sum = 0;
    OK(htrie_image_verify(image));
    EXPECT(htrie_image_count(image) == 3 && htrie_image_format_version(image) == 1);
    EXPECT(htrie_image_value_align(image) == 8);
    const void *const value = htrie_image_get(image, KEY("ab"), &len);
    EXPECT(value != NULL && len == 3 && memcmp(value, "two", 3) == 0 && (uintptr_t)value % 8 == 0);
    EXPECT(htrie_image_get_str(image, "ab", NULL) == value);
    EXPECT(htrie_image_longest_prefix(image, KEY("abc"), &prefix_len, &len) == value);
    EXPECT(prefix_len == 2 && len == 3);

    const void *const keys[] = {"ab", "zz"};
    const size_t lens[] = {2, 2};
    const void *values[2];
    size_t value_lens[2];
    EXPECT(htrie_image_get_many(image, 2, keys, lens, values, value_lens) == 1);
    EXPECT(values[0] == value && value_lens[0] == 3 && values[1] == NULL && value_lens[1] == 0);

    EXPECT(htrie_image_walk(image, add_lengths, &sum) == 0 && sum == 46);
    EXPECT(htrie_image_walk_prefix(image, KEY("a"), add_lengths, &sum) == 0 && sum == 82);
    EXPECT(htrie_image_walk_range(image, KEY("ab"), KEY("b"), add_lengths, &sum) == 0 &&
           sum == 105);

    htrie_status status;
    htrie_image_iter it = htrie_image_iterate(image);
    EXPECT(htrie_image_iter_last(&it, &status) && it.len == 1 && it.value_len == 0);
    EXPECT(htrie_image_iter_prev(&it, &status) && it.value == value);
    EXPECT(htrie_image_iter_first(&it, &status) && *(const char *)it.key == 'a');
    EXPECT(htrie_image_iter_seek(&it, KEY("ab"), HTRIE_SEEK_GT, &status) && status == HTRIE_OK);
    EXPECT(!htrie_image_iter_next(&it, &status) && status == HTRIE_NOT_FOUND && it.key == NULL);

    htrie_statistics stats = {.struct_size = sizeof stats};
    OK(htrie_image_stats(image, &stats));
    EXPECT(stats.entries == 3 && stats.bytes_used == 10);
    FILE *const out = tmpfile();
    OK(htrie_image_dump(image, out, HTRIE_DUMP_TEXT));
    EXPECT(ftell(out) > 0 && fclose(out) == 0);
}

static void build_and_open(void)
{
    const htrie_image_options *const options =
        HTRIE_IMAGE_OPTIONS(.flags = HTRIE_IMAGE_COPY | HTRIE_IMAGE_VERIFY, .value_align = 8,
                            .buffer_size = 1 << 20, .temp_dir = "/tmp");
    htrie_image_builder *builder;
    OK(htrie_image_builder_create(options, &builder));
    OK(htrie_image_builder_add(builder, KEY("b"), NULL, 0));
    OK(htrie_image_builder_add(builder, KEY("ab"), KEY("two")));
    OK(htrie_image_builder_add(builder, KEY("a"), KEY("one")));
    OK(htrie_image_builder_save(builder, path));
    FILE *const stream = tmpfile();
    OK(htrie_image_builder_write(builder, stream));
    htrie_image_builder_destroy(builder);
    unsigned char *const bytes = malloc(1024);
    rewind(stream);
    const size_t size = fread(bytes, 1, 1024, stream);
    fclose(stream);

    htrie_image *images[4];
    OK(htrie_image_open(path, &images[0]));
    OK(htrie_image_open_with(path, options, &images[1]));
    OK(htrie_image_open_memory(bytes, size, &images[2]));
    OK(htrie_image_open_memory_with(bytes, size, options, &images[3]));
    for (size_t i = 0; i < 4; i++) {
        read_entries(images[i]);
        htrie_image_close(images[i]);
    }

    EXPECT(htrie_image_open("", images) == HTRIE_EIO && errno == ENOENT);
    EXPECT(htrie_image_open_memory(bytes + 1, size - 1, images) == HTRIE_EFOREIGN);
    EXPECT(htrie_image_open_memory(bytes, size - 1, images) == HTRIE_ETRUNCATED);
    bytes[40] ^= 1;
    EXPECT(htrie_image_open_memory(bytes, size, images) == HTRIE_ECORRUPT);
    EXPECT(strcmp(htrie_strerror(HTRIE_EVERSION), htrie_strerror(HTRIE_ECORRUPT)) != 0);
    free(bytes);
}

/* A struct that is shorter than the library's, and one that is longer. */
static void options_of_other_sizes(void)
{
    struct {
        htrie_image_options options;
        void *later;
    } longer = {{.struct_size = sizeof longer}, NULL};
    const htrie_image_options shorter = {.struct_size = offsetof(htrie_image_options, value_align),
                                         .value_align = 3};
    htrie_image_builder *builder;
    OK(htrie_image_builder_create(&shorter, &builder));
    htrie_image_builder_destroy(builder);
    OK(htrie_image_builder_create(&longer.options, &builder));
    htrie_image_builder_destroy(builder);
}

static void expect_saved(const htrie_options *options, int number)
{
    htrie_image *image;
    htrie *map;
    OK(htrie_image_open(path, &image));
    OK(htrie_image_load(image, options, &map));
    htrie_image_close(image);
    EXPECT(htrie_count(map) == 1 && *(int *)htrie_get_str(map, "key") == number);
    htrie_destroy(map);
}

static void save_containers(void)
{
    const htrie_options *const options = HTRIE_OPTIONS(.value_size = sizeof(int));

    htrie *map;
    OK(htrie_create(options, &map));
    OK(htrie_set(map, KEY("key"), &(int){1}));
    OK(htrie_image_save_map(map, path, NULL));
    htrie_destroy(map);
    expect_saved(options, 1);

    htrie_ordered *ordered;
    OK(htrie_ordered_create(options, &ordered));
    OK(htrie_ordered_set(ordered, KEY("key"), &(int){2}));
    OK(htrie_image_save_ordered(ordered, path, NULL));
    htrie_ordered_destroy(ordered);
    expect_saved(options, 2);

    htrie_persistent *persistent;
    OK(htrie_persistent_create(options, &persistent));
    OK(htrie_persistent_set(persistent, KEY("key"), &(int){3}));
    OK(htrie_image_save_persistent(persistent, path, NULL));
    htrie_persistent_destroy(persistent);
    expect_saved(options, 3);

    htrie_concurrent *concurrent;
    OK(htrie_concurrent_create(options, &concurrent));
    OK(htrie_concurrent_set(concurrent, KEY("key"), &(int){4}));
    OK(htrie_image_save_concurrent(concurrent, path, NULL));
    htrie_concurrent_destroy(concurrent);
    expect_saved(options, 4);
}

int main(void)
{
    const int file = mkstemp(path);
    EXPECT(file >= 0 && close(file) == 0);
    build_and_open();
    options_of_other_sizes();
    save_containers();
    return remove(path);
}
