/* Files that are cut short, altered, foreign or too new. */
#include "image/folder.h"
#include "image/model.h"
#include "image/tamper.h"
#include "support/suite.h"

static struct bytes sample_image(void)
{
    struct reference entries = numbered_entries(20);
    reference_put(&entries, "long", 4, (uint8_t[130]){0}, 130);
    const struct bytes image = reference_image(&entries, 4);
    reference_free(&entries);
    return image;
}

/* From memory, mapped, and copied. */
static void assert_opens_as(const void *start, size_t size, htrie_status wanted)
{
    const struct bytes bytes = bytes_of(start, size);
    assert_status(probe_image(bytes), wanted);
    write_file("damaged", bytes.at, size);
    for (uint32_t copy = 0; copy <= HTRIE_IMAGE_COPY; copy++) {
        htrie_image *image = number(1);
        assert_status(htrie_image_open_with("damaged",
                                            HTRIE_IMAGE_OPTIONS(.flags = copy | HTRIE_IMAGE_VERIFY),
                                            &image),
                      wanted);
        assert_true((image != NULL) == (wanted == HTRIE_OK));
        htrie_image_close(image);
    }
    empty_folder();
    free(bytes.at);
}

TEST(each_fault_has_a_message_of_its_own)
{
    assert_string_equal(htrie_strerror(HTRIE_EFOREIGN), "not an htrie image");
    assert_non_null(strstr(htrie_strerror(HTRIE_EVERSION), "too new"));
    assert_non_null(strstr(htrie_strerror(HTRIE_ETRUNCATED), "truncated"));
    assert_non_null(strstr(htrie_strerror(HTRIE_ECORRUPT), "corrupt"));
}

TEST(a_file_cut_anywhere_is_truncated)
{
    const struct bytes image = sample_image();
    for (size_t size = 0; size <= image.size; size++)
        assert_opens_as(image.at, size, size < image.size ? HTRIE_ETRUNCATED : HTRIE_OK);
    free(image.at);
}

TEST(any_altered_byte_is_noticed)
{
    const struct bytes image = sample_image();
    for (size_t at = 0; at < image.size; at++) {
        const uint8_t bit = (uint8_t)(1 << at % 8);
        image.at[at] ^= bit;
        assert_opens_as(image.at, image.size, at < AT_VERSION ? HTRIE_EFOREIGN : HTRIE_ECORRUPT);
        image.at[at] ^= bit;
    }
    free(image.at);
}

/* Only the bytes of keys, values and filters can change and leave a sound image. */
TEST(verify_checks_the_structure_behind_right_checksums)
{
    const struct bytes image = sample_image();
    bool *const is_free = calloc(image.size, 1);
    htrie_image *open;
    assert_ok(htrie_image_open_memory(image.at, image.size, &open));
    for (htrie_image_iter it = htrie_image_iterate(open); htrie_image_iter_next(&it, NULL);) {
        memset(is_free + ((const uint8_t *)it.key - image.at), true, it.len);
        memset(is_free + ((const uint8_t *)it.value - image.at), true, it.value_len);
    }
    htrie_image_close(open);
    for (size_t group = 0; group < get_number(image, AT_GROUPS, 8); group++)
        memset(is_free + groups_at(image) + 64 * group + 12, true, 4);

    for (size_t at = AT_SIZE; at < image.size - 8; at++) {
        if (is_free[at] || (at >= AT_HEADER_CHECKSUM && at < AT_RECORDS))
            continue;
        for (unsigned bit = 1; bit <= 0x80; bit <<= 1) {
            image.at[at] ^= bit;
            reseal(image);
            assert_true(probe_image(image) != HTRIE_OK);
            image.at[at] ^= bit;
        }
    }
    free(is_free);
    free(image.at);
}

TEST(other_files_are_foreign)
{
    static const uint8_t zeros[4096];
    assert_opens_as("key\tvalue\n", 10, HTRIE_EFOREIGN);
    assert_opens_as("k", 1, HTRIE_EFOREIGN);
    assert_opens_as(zeros, sizeof zeros, HTRIE_EFOREIGN);
}

TEST(later_versions_and_required_features_are_too_new)
{
    const size_t fields[] = {AT_VERSION, AT_HASH, AT_REQUIRED, AT_REQUIRED + 3};
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const struct bytes image = sample_image();
        image.at[fields[i]]++;
        put_number(image, AT_SIZE, 0, 8); /* which such a file may use otherwise */
        reseal(image);
        assert_opens_as(image.at, image.size, HTRIE_EVERSION);
        free(image.at);
    }
}

TEST(only_an_optional_feature_may_add_bytes)
{
    struct bytes image = sample_image();
    image.at = realloc(image.at, image.size += 24);
    memset(image.at + image.size - 24, 'x', 24);
    assert_opens_as(image.at, image.size, HTRIE_ECORRUPT);
    put_number(image, AT_SIZE, image.size, 8);
    reseal(image);
    assert_opens_as(image.at, image.size, HTRIE_ECORRUPT);
    put_number(image, AT_OPTIONAL, 1U << 31, 4);
    put_number(image, AT_RESERVED, image.size - 32, 8);
    reseal(image);
    assert_opens_as(image.at, image.size, HTRIE_OK);
    free(image.at);
}

TEST(a_damaged_entry_stops_an_iterator_where_it_was)
{
    const struct bytes bytes = sample_image();
    htrie_image *image;
    assert_ok(htrie_image_open_memory(bytes.at, bytes.size, &image));
    htrie_image_iter it = htrie_image_iterate(image);
    assert_true(htrie_image_iter_next(&it, NULL));
    memset((uint8_t *)it.value + it.value_len, 0xff, 8);
    const htrie_image_iter before = it;
    htrie_status status;
    assert_false(htrie_image_iter_next(&it, &status));
    assert_status(status, HTRIE_ECORRUPT);
    assert_false(htrie_image_iter_seek(&it, "key11", 5, HTRIE_SEEK_LT, &status));
    assert_status(status, HTRIE_ECORRUPT);
    assert_memory_equal(&it, &before, sizeof it);
    htrie_image_close(image);
    free(bytes.at);
}

static int count_entry(const void *key, size_t len, const void *value, size_t value_len, void *ctx)
{
    (void)key, (void)value, (void)value_len;
    assert_true(len != 0);
    ++*(size_t *)ctx;
    return 0;
}

/* Zeros, or bytes that read as short records and so keep a reader inside the file. */
TEST(every_walk_notices_an_overwritten_page)
{
    struct reference entries = numbered_entries(3000);
    for (int fill = 0; fill <= 1; fill++) {
        const struct bytes bytes = reference_image(&entries, 0);
        memset(bytes.at + 8192, fill, 4096);
        htrie_image *image;
        assert_ok(htrie_image_open_memory(bytes.at, bytes.size, &image));
        size_t seen = 0;
        assert_status(htrie_image_walk(image, count_entry, &seen), HTRIE_ECORRUPT);
        assert_in_range(seen, 100, 1500);
        assert_status(htrie_image_walk_range(image, "k", 1, NULL, 0, count_entry, &seen),
                      HTRIE_ECORRUPT);
        assert_status(htrie_image_walk_prefix(image, "", 0, count_entry, &seen), HTRIE_ECORRUPT);
        assert_status(htrie_image_stats(image, &(htrie_statistics){0}), HTRIE_ECORRUPT);
        for (int back = 0; back <= 1; back++) {
            htrie_status status;
            htrie_image_iter it = htrie_image_iterate(image);
            while ((back ? htrie_image_iter_prev : htrie_image_iter_next)(&it, &status))
                assert_true(it.len != 0);
            assert_status(status, HTRIE_ECORRUPT);
        }
        htrie_image_close(image);
        free(bytes.at);
    }
    reference_free(&entries);
}

TEST(no_tampering_crashes_or_hangs_a_reader)
{
    struct dice dice = {0};
    size_t sound = 0, corrupt = 0;
    for (size_t round = 0; round < 60; round++) {
        const struct bytes original = random_image(&dice, 50);
        for (size_t attempt = 0; attempt < 25; attempt++) {
            const struct bytes image = bytes_of(original.at, original.size);
            do
                tamper(image, &dice);
            while (one_in(&dice, 2));
            const htrie_status status = probe_image(image);
            sound += status == HTRIE_OK;
            corrupt += status == HTRIE_ECORRUPT;
            free(image.at);
        }
        free(original.at);
    }
    assert_true(sound > 50 && corrupt > 500);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fault_has_a_message_of_its_own),
        cmocka_unit_test(a_file_cut_anywhere_is_truncated),
        cmocka_unit_test(any_altered_byte_is_noticed),
        cmocka_unit_test(verify_checks_the_structure_behind_right_checksums),
        cmocka_unit_test(other_files_are_foreign),
        cmocka_unit_test(later_versions_and_required_features_are_too_new),
        cmocka_unit_test(only_an_optional_feature_may_add_bytes),
        cmocka_unit_test(a_damaged_entry_stops_an_iterator_where_it_was),
        cmocka_unit_test(every_walk_notices_an_overwritten_page),
        cmocka_unit_test(no_tampering_crashes_or_hangs_a_reader),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
