/* The builder: its model test, its memory, and its arguments. */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>

#include "image/folder.h"
#include "image/model.h"
#include "support/heap.h"
#include "support/suite.h"

TEST(the_builder_agrees_with_the_model)
{
    for (uint64_t seed = 0; seed < 60; seed++)
        run_builder_model(&(struct dice){.state = seed}, seed % 4 == 0 ? 2500 : 1 + seed * 3);
}

/* Each call is tried again after a refusal, and the image must come out as if there had been none.
 */
static bool build_despite_refusal(struct heap *heap, const struct reference *entries)
{
    const htrie_image_options *const options =
        HTRIE_IMAGE_OPTIONS(.flags = HTRIE_IMAGE_COPY, .allocator = &heap->allocator,
                            .buffer_size = 1, .temp_dir = ".");
    size_t failures = 0;
    htrie_status status;
    htrie_image_builder *builder;
    for (; (status = htrie_image_builder_create(options, &builder)) == HTRIE_ENOMEM; failures++)
        assert_null(builder);
    assert_ok(status);
    for (size_t i = entries->count; i-- > 0;) {
        const struct pair pair = entries->pairs[i];
        while ((status = htrie_image_builder_add(builder, pair.key.at, pair.key.size, pair.value.at,
                                                 pair.value.size)) == HTRIE_ENOMEM)
            failures++;
        assert_ok(status);
    }
    for (; (status = htrie_image_builder_save(builder, "swept")) == HTRIE_ENOMEM; failures++)
        assert_int_equal(empty_folder(), 0);
    assert_ok(status);
    htrie_image_builder_destroy(builder);
    htrie_image *image;
    for (; (status = htrie_image_open_with("swept", options, &image)) == HTRIE_ENOMEM; failures++)
        assert_null(image);
    assert_ok(status);
    htrie_image_close(image);
    assert_int_equal(failures, heap->refusals);
    return failures != 0;
}

TEST(every_allocation_may_fail)
{
    /* Enough runs that their list grows, and one large entry. */
    static const uint8_t value[2000];
    struct reference entries = {0};
    for (size_t n = 0; n < 1300; n++)
        reference_put(&entries, NTH(n), value, n == 999 ? sizeof value : 1000);
    const struct bytes wanted = reference_image(&entries, 0);
    for (int linear = 0; linear < 2; linear++) {
        size_t call = 0;
        for (bool refused = true; refused;) {
            struct heap heap;
            heap_init(&heap, linear);
            heap.refuse_call = ++call;
            heap.skew = call % 2 * 8;
            refused = build_despite_refusal(&heap, &entries);
            heap_finish(&heap);
            assert_file_holds("swept", wanted);
            assert_int_equal(empty_folder(), 1);
        }
        assert_true(call > 10);
    }
    free(wanted.at);
    reference_free(&entries);
}

TEST(an_allocator_that_aligns_to_less_than_8_is_refused)
{
    struct heap heap;
    heap_init(&heap, false);
    heap.skew = 4;
    htrie_image_builder *builder;
    htrie_image *image;
    const htrie_image_options *options = HTRIE_IMAGE_OPTIONS(.allocator = &heap.allocator);
    assert_status(htrie_image_builder_create(options, &builder), HTRIE_EINVAL);
    assert_ok(htrie_image_builder_create(NULL, &builder));
    assert_ok(htrie_image_builder_save(builder, "empty"));
    htrie_image_builder_destroy(builder);
    assert_status(htrie_image_open_with("empty", options, &image), HTRIE_EINVAL);
    heap.skew = 8;
    assert_ok(htrie_image_open_with("empty", options, &image));
    htrie_image_close(image);
    heap_finish(&heap);
    assert_int_equal(empty_folder(), 1);
}

/* A linear allocator takes nothing back, so what it gave is an upper bound of the peak. */
static size_t drawn_to_build(size_t count, size_t len, size_t value_len, size_t buffer_size)
{
    struct heap heap;
    heap_init(&heap, true);
    htrie_image_builder *builder;
    assert_ok(
        htrie_image_builder_create(HTRIE_IMAGE_OPTIONS(.allocator = &heap.allocator,
                                                       .buffer_size = buffer_size, .temp_dir = "."),
                                   &builder));
    uint8_t *const bytes = calloc(len + value_len, 1);
    for (size_t n = 0; n < count; n++) {
        memcpy(bytes + len - sizeof n, &n, sizeof n);
        assert_ok(htrie_image_builder_add(builder, bytes, len, bytes + len, value_len));
    }
    FILE *const nowhere = fopen("/dev/null", "w");
    assert_ok(htrie_image_builder_write(builder, nowhere));
    const size_t drawn = heap.drawn;
    assert_ok(htrie_image_builder_write(builder, nowhere));
    assert_int_equal(heap.drawn, drawn);
    fclose(nowhere);
    free(bytes);
    htrie_image_builder_destroy(builder);
    heap_finish(&heap);
    return drawn;
}

TEST(memory_does_not_follow_the_size_of_the_entries)
{
    enum { MIB = 1 << 20 };
    assert_true(drawn_to_build(3, 8, 8, 0) < 16 << 10);
    assert_true(drawn_to_build(70000, 8, 1000, 0) < 48 * MIB);
    assert_true(drawn_to_build(2, 8, 9 * MIB, 0) < 4 * MIB);
    assert_true(drawn_to_build(2, 5 * MIB, 0, 0) < 4 * MIB);
    assert_true(drawn_to_build(2, 8, 2000, SIZE_MAX) < 4 * MIB);
    assert_true(drawn_to_build(100000, 8, 8, MIB) < 4 * MIB + 8 * 100000);
}

TEST(only_a_builder_that_spills_needs_its_temporary_folder)
{
    static const uint8_t large[100000];
    char folder[] = "absent";
    htrie_image_builder *builder;
    assert_ok(htrie_image_builder_create(
        HTRIE_IMAGE_OPTIONS(.buffer_size = 1 << 20, .temp_dir = folder), &builder));
    strcpy(folder, ".");
    struct reference kept = {0};
    assert_ok(htrie_image_builder_add(builder, "a", 1, large, 5000));
    reference_put(&kept, "a", 1, large, 5000);
    assert_status(htrie_image_builder_add(builder, "a", 1, large, sizeof large), HTRIE_EIO);
    assert_int_equal(errno, ENOENT);
    const struct bytes bytes = written_by(builder);
    assert_image_holds(bytes, &kept);
    htrie_image_builder_destroy(builder);
    free(bytes.at);
    reference_free(&kept);

    setenv("TMPDIR", "absent", 1);
    assert_ok(htrie_image_builder_create(HTRIE_IMAGE_OPTIONS(.buffer_size = 1), &builder));
    assert_status(htrie_image_builder_add(builder, "a", 1, large, sizeof large), HTRIE_EIO);
    setenv("TMPDIR", ".", 1);
    assert_ok(htrie_image_builder_add(builder, "a", 1, large, sizeof large));
    assert_int_equal(empty_folder(), 0);
    htrie_image_builder_destroy(builder);
}

TEST(bad_options_and_arguments_are_refused)
{
    const htrie_image_options bad[] = {
        {.struct_size = 5},
        {.flags = 4},
        {.allocator = &(htrie_allocator){0}},
        {.value_align = 3},
        {.value_align = 2 * HTRIE_IMAGE_MAX_ALIGN},
    };
    htrie_image_builder *builder;
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        builder = number(1);
        assert_status(htrie_image_builder_create(&bad[i], &builder), HTRIE_EINVAL);
        assert_null(builder);
    }
    assert_status(htrie_image_builder_create(NULL, NULL), HTRIE_EINVAL);
    assert_ok(htrie_image_builder_create(NULL, &builder));
    assert_status(htrie_image_builder_add(NULL, "", 0, "", 0), HTRIE_EINVAL);
    assert_status(htrie_image_builder_add(builder, NULL, 1, "", 0), HTRIE_EINVAL);
    assert_status(htrie_image_builder_add(builder, "", 0, NULL, 1), HTRIE_EINVAL);
    assert_status(htrie_image_builder_add(builder, "", HTRIE_MAX_KEY_LEN + 1, "", 0),
                  HTRIE_ETOOBIG);
    if (SIZE_MAX > UINT32_MAX)
        assert_status(htrie_image_builder_add(builder, "", 0, "", SIZE_MAX), HTRIE_ETOOBIG);
    assert_status(htrie_image_builder_save(builder, NULL), HTRIE_EINVAL);
    assert_status(htrie_image_builder_save(NULL, "x"), HTRIE_EINVAL);
    assert_status(htrie_image_builder_write(builder, NULL), HTRIE_EINVAL);
    assert_status(htrie_image_builder_write(NULL, stdout), HTRIE_EINVAL);

    assert_ok(htrie_image_builder_add(builder, NULL, 0, NULL, 0));
    struct reference one = {0};
    reference_put(&one, "", 0, "", 0);
    const struct bytes bytes = written_by(builder);
    assert_image_holds(bytes, &one);
    free(bytes.at);
    reference_free(&one);
    htrie_image_builder_destroy(builder);
    htrie_image_builder_destroy(NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_builder_agrees_with_the_model),
        cmocka_unit_test(every_allocation_may_fail),
        cmocka_unit_test(an_allocator_that_aligns_to_less_than_8_is_refused),
        cmocka_unit_test(memory_does_not_follow_the_size_of_the_entries),
        cmocka_unit_test(only_a_builder_that_spills_needs_its_temporary_folder),
        cmocka_unit_test(bad_options_and_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
