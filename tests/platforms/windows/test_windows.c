/* What base/ does with Windows. It stands in for test_system and test_save, which steer POSIX. */
#include <errno.h>
#include <htrie/image.h>

#include "base/mutex.h"
#include "base/system.h"
#include "image/folder.h"
#include "support/suite.h"

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

static htrie_status save(const char *path, const char *value)
{
    htrie_image_builder *builder;
    assert_ok(htrie_image_builder_create(NULL, &builder));
    assert_ok(htrie_image_builder_add(builder, "key", 3, value, strlen(value) + 1));
    const htrie_status status = htrie_image_builder_save(builder, path);
    htrie_image_builder_destroy(builder);
    return status;
}

static void assert_saved(const char *path, const char *value)
{
    htrie_image *image;
    assert_ok(htrie_image_open(path, &image));
    assert_string_equal(htrie_image_get_str(image, "key", NULL), value);
    htrie_image_close(image);
}

TEST(every_bit_of_entropy_varies)
{
    uint64_t words[64], any = 0, all = UINT64_MAX;
    hti_system_entropy(words, 64);
    for (size_t i = 0; i < 64; i++)
        any |= words[i], all &= words[i];
    assert_true(any == UINT64_MAX && all == 0);
}

TEST(a_mutex_that_is_held_cannot_be_had)
{
    struct mutex mutex = MUTEX_INITIALIZER;
    mutex_take(&mutex);
    assert_false(mutex_try(&mutex));
    mutex_give(&mutex);
    assert_true(mutex_try(&mutex));
    mutex_give(&mutex);
}

TEST(paths_are_utf8)
{
    assert_ok(save("caf\xc3\xa9 \xe6\x9c\xa8 \xf0\x9f\x8c\xb3", "tree"));
    assert_saved("caf\xc3\xa9 \xe6\x9c\xa8 \xf0\x9f\x8c\xb3", "tree");
    assert_true(DeleteFileW(L"caf\u00e9 \u6728 \U0001f333"));
    assert_status(save("caf\xe9", "Latin-1"), HTRIE_EIO);
    assert_int_equal(errno, EILSEQ);
    assert_int_equal(empty_folder(), 0);
}

TEST(a_path_may_pass_260_characters)
{
    char name[251] = {0};
    memset(name, 'n', sizeof name - 1);
    assert_ok(save(name, "first"));
    assert_ok(save(name, "second"));
    assert_saved(name, "second");
    wchar_t whole[1024] = L"\\\\?\\", wide[sizeof name];
    mbstowcs(wide, name, sizeof name);
    assert_true(GetFullPathNameW(wide, 1000, whole + 4, NULL) > MAX_PATH);
    assert_true(DeleteFileW(whole));
}

TEST(an_open_image_outlives_its_replacement)
{
    assert_ok(save("image", "old"));
    htrie_image *old;
    assert_ok(htrie_image_open("image", &old));
    assert_ok(save("image", "new"));
    assert_saved("image", "new");
    assert_string_equal(htrie_image_get_str(old, "key", NULL), "old");
    htrie_image_close(old);
    assert_int_equal(empty_folder(), 1);
}

TEST(a_read_only_image_is_replaced_and_stays_read_only)
{
    assert_ok(save("image", "old"));
    assert_true(SetFileAttributesW(L"image", FILE_ATTRIBUTE_READONLY));
    assert_ok(save("image", "new"));
    assert_saved("image", "new");
    assert_true((GetFileAttributesW(L"image") & FILE_ATTRIBUTE_READONLY) != 0);
    assert_true(SetFileAttributesW(L"image", FILE_ATTRIBUTE_NORMAL));
    assert_int_equal(empty_folder(), 1);
}

TEST(a_failed_save_keeps_the_old_image_and_tells_the_cause)
{
    assert_ok(save("image", "old"));
    const HANDLE held = CreateFileW(L"image", GENERIC_READ, 0, NULL, OPEN_EXISTING, 0, NULL);
    assert_status(save("image", "new"), HTRIE_EIO);
    assert_true(errno == EBUSY || errno == EACCES);
    CloseHandle(held);
    assert_saved("image", "old");
    assert_status(save("absent/image", "new"), HTRIE_EIO);
    assert_int_equal(errno, ENOENT);
    assert_status(save(".", "new"), HTRIE_EIO);
    assert_int_equal(errno, EISDIR);
    assert_int_equal(empty_folder(), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_bit_of_entropy_varies),
        cmocka_unit_test(a_mutex_that_is_held_cannot_be_had),
        cmocka_unit_test(paths_are_utf8),
        cmocka_unit_test(a_path_may_pass_260_characters),
        cmocka_unit_test(an_open_image_outlives_its_replacement),
        cmocka_unit_test(a_read_only_image_is_replaced_and_stays_read_only),
        cmocka_unit_test(a_failed_save_keeps_the_old_image_and_tells_the_cause),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
#endif
