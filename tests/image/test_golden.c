/*
 * The golden files, which every release must open on every platform. Never change or remove one.
 * Beside each NAME.img, NAME.txt has its entries as `htrie list` prints them.
 */
#include "image/folder.h"
#include "support/suite.h"
#include "tools/escape.h"
#include "tools/keyfile.h"

static void put_line(const struct keyfile_record *record, void *reference)
{
    const struct bytes key = bytes_of(record->key, record->key_len);
    const struct bytes value = bytes_of(record->value, record->value_len);
    size_t len, value_len;
    assert_null(escape_decode(record->key, key.size, (char *)key.at, &len));
    assert_null(escape_decode(record->value, value.size, (char *)value.at, &value_len));
    reference_put(reference, key.at, len, value.at, value_len);
    free(key.at);
    free(value.at);
}

static void check_golden(const char *name, size_t count, size_t align, bool is_the_builders)
{
    const char *const folder = getenv("HTRIE_GOLDEN");
    assert_non_null(folder);
    char path[4096];
    snprintf(path, sizeof path, "%s/%s.txt", folder, name);
    const struct bytes text = read_file(path);
    struct reference entries = {0};
    struct keyfile_error error;
    assert_true(keyfile_read(text.at, text.size, KEYFILE_PAIRS, put_line, &entries, &error));
    assert_int_equal(entries.count, count);

    snprintf(path, sizeof path, "%s/%s.img", folder, name);
    htrie_image *image;
    assert_ok(htrie_image_open(path, &image));
    assert_int_equal(htrie_image_format_version(image), 1);
    assert_int_equal(htrie_image_value_align(image), align);
    reference_check(&entries, image);
    htrie_image_close(image);
    if (is_the_builders) {
        const struct bytes built = reference_image(&entries, align);
        assert_file_holds(path, built);
        free(built.at);
    }
    reference_free(&entries);
    free(text.at);
}

TEST(the_builder_still_writes_its_golden_files)
{
    check_golden("empty", 0, 1, true);
    check_golden("capitals", 3, 1, true);
    check_golden("numbers", 500, 1, true);
    check_golden("aligned", 40, 16, true);
    check_golden("lengths", 52, 1, true);
}

/* Offsets of 6 bytes; keys with no slot; and an optional feature that no release knows. */
TEST(the_rarer_forms_still_open)
{
    check_golden("wide", 100, 1, false);
    check_golden("crowded", 150, 1, false);
    check_golden("optional", 3, 1, false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_builder_still_writes_its_golden_files),
        cmocka_unit_test(the_rarer_forms_still_open),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
