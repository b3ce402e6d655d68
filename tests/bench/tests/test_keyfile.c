#include "tests/testing.h"

#include "tools/keyfile.h"

#include <stdlib.h>
#include <string.h>

/* The records read, as "key|" or "key=value|". */
struct transcript {
    char text[256];
    size_t len;
    struct keyfile_error error;
};

static void append(struct transcript *transcript, const char *bytes, size_t len)
{
    assert_true(len <= sizeof transcript->text - transcript->len);
    memcpy(transcript->text + transcript->len, bytes, len);
    transcript->len += len;
}

static void transcribe(const struct keyfile_record *record, void *transcript)
{
    append(transcript, record->key, record->key_len);
    if (record->value) {
        append(transcript, BYTES("="));
        append(transcript, record->value, record->value_len);
    }
    append(transcript, BYTES("|"));
}

/* Reads from a block of exactly the file's size, so that a sanitizer sees any overrun. */
static bool read_file(enum keyfile_format format, const char *file, size_t size,
                      struct transcript *transcript)
{
    uint8_t *copy = memcpy(new_array(size, 1), file, size);
    *transcript = (struct transcript){0};
    const bool ok = keyfile_read(copy, size, format, transcribe, transcript, &transcript->error);
    free(copy);
    return ok;
}

static void expect_keys(enum keyfile_format format, const char *file, size_t size, const char *keys,
                        size_t len)
{
    struct transcript transcript;
    assert_true(read_file(format, file, size, &transcript));
    assert_int_equal(transcript.len, len);
    assert_memory_equal(transcript.text, keys, len);
}

static void expect_error(enum keyfile_format format, const char *file, size_t size,
                         const char *message)
{
    struct transcript transcript;
    assert_false(read_file(format, file, size, &transcript));
    assert_string_equal(transcript.error.message, message);
}

static void words_split_at_ascii_whitespace_only(void **state)
{
    (void)state;
    expect_keys(KEYFILE_WORDS, BYTES(" a\tb\r\nc\v\fd\xc2\xa0z  "), BYTES("a|b|c|d\xc2\xa0z|"));
    expect_keys(KEYFILE_WORDS, BYTES(""), BYTES(""));
}

static void line_endings_and_blank_lines_make_no_difference(void **state)
{
    (void)state;
    static const char *const files[] = {
        "a b\nc\n", "a b\nc",       "a b\r\nc\r\n",           "a b\r\nc\r",
        "a b\rc\r", "a b\r\r\nc\n", "\n\na b\n \t\r\nc\n\n ", "\357\273\277a b\nc\n",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        expect_keys(KEYFILE_LINES, files[i], strlen(files[i]), BYTES("a b|c|"));
        expect_keys(KEYFILE_AUTO, files[i], strlen(files[i]), BYTES("a b|c|"));
    }
}

static void other_bytes_are_keys_as_they_stand(void **state)
{
    (void)state;
    expect_keys(KEYFILE_AUTO, BYTES(" x \ncaf\xe9\nn\0l\nc\rr\n"), BYTES(" x |caf\xe9|n\0l|c\rr|"));
}

static void pairs_split_at_the_first_tab(void **state)
{
    (void)state;
    expect_keys(KEYFILE_PAIRS, BYTES("k\tv\tw\r\n\nempty\t\n\tx"), BYTES("k=v\tw|empty=|=x|"));
    expect_error(KEYFILE_PAIRS, BYTES("k\tv\n\nk v\n"), "line 3: no TAB between key and value");
}

static void wide_text_gives_the_keys_of_utf8(void **state)
{
    (void)state;
    /* e acute, the euro sign, and U+1F600 */
    static const char keys[] = "\xc3\xa9|\xe2\x82\xac\xf0\x9f\x98\x80|";
    expect_keys(KEYFILE_AUTO, BYTES("\xff\xfe\xe9\0\r\0\n\0\xac\x20\x3d\xd8\0\xde"), BYTES(keys));
    expect_keys(KEYFILE_AUTO, BYTES("\xfe\xff\0\xe9\0\n\x20\xac\xd8\x3d\xde\0"), BYTES(keys));
    expect_keys(KEYFILE_AUTO, BYTES("\xff\xfe\0\0\xe9\0\0\0\n\0\0\0\xac\x20\0\0\0\xf6\1\0"),
                BYTES(keys));
    expect_keys(KEYFILE_AUTO, BYTES("a\0\n\0b\0"), BYTES("a|b|"));
    expect_keys(KEYFILE_AUTO, BYTES("\0a\0\n\0b"), BYTES("a|b|"));
}

static void broken_wide_text_is_reported_with_its_place(void **state)
{
    (void)state;
    expect_error(KEYFILE_AUTO, BYTES("\377\376a\0b"),
                 "byte 4: UTF-16 text is cut off inside a character");
    expect_error(KEYFILE_LINES, BYTES("\377\376a\0\x3d\xd8"),
                 "byte 4: UTF-16 text is cut off inside a character");
    expect_error(KEYFILE_LINES, BYTES("\377\376\x3d\xd8x\0"),
                 "byte 2: UTF-16 text has half of a surrogate pair");
    expect_error(KEYFILE_LINES, BYTES("\0\0\xfe\xff\0\x11\0\0"),
                 "byte 4: UTF-32 text has a value that is no character");
}

static const char plain_binary[] = "\3\0\0\0"
                                   "\3\0\0\0a\nb"
                                   "\0\0\0\0"
                                   "\2\0\0\0c\0";
static const char counted_binary[] = "\2\0\0\0"
                                     "\3\0\0\0ab\0"
                                     "\1\0\0\0\0";

static void a_counted_nul_is_dropped_only_if_every_key_has_it(void **state)
{
    (void)state;
    expect_keys(KEYFILE_AUTO, BYTES(plain_binary), BYTES("a\nb||c\0|"));
    expect_keys(KEYFILE_AUTO, BYTES(counted_binary), BYTES("ab||"));
    expect_keys(KEYFILE_BINARY_NUL, BYTES(counted_binary), BYTES("ab||"));
    expect_keys(KEYFILE_BINARY_RAW, BYTES(counted_binary), BYTES("ab\0|\0|"));
    expect_error(KEYFILE_BINARY_NUL, BYTES(plain_binary), "byte 4: key 1 does not end in a NUL");
}

static void a_binary_file_cut_off_anywhere_is_refused(void **state)
{
    (void)state;
    struct transcript transcript;
    for (size_t size = 0; size < sizeof plain_binary - 1; size++) {
        assert_false(read_file(KEYFILE_BINARY, plain_binary, size, &transcript));
        assert_int_equal(transcript.len, 0);
        if (size >= 4)
            assert_false(read_file(KEYFILE_AUTO, plain_binary, size, &transcript));
    }
}

static void a_malformed_binary_file_is_reported_with_its_place(void **state)
{
    (void)state;
    expect_error(KEYFILE_BINARY, plain_binary, 2, "byte 2: the file ends inside its count of keys");
    expect_error(KEYFILE_AUTO, plain_binary, 9,
                 "byte 4: key 1 of 3 is cut off after 1 of its 3 bytes");
    expect_error(KEYFILE_AUTO, plain_binary, 12, "byte 11: the file ends after 1 of 3 keys");
    expect_error(KEYFILE_AUTO, plain_binary, sizeof plain_binary,
                 "byte 21: the file goes on after its 3 keys");
    expect_error(KEYFILE_AUTO, BYTES("\1\0\0\0\xff\xff\xff\xffxy"),
                 "byte 4: key 1 of 1 is cut off after 2 of its 4294967295 bytes");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(words_split_at_ascii_whitespace_only),
        cmocka_unit_test(line_endings_and_blank_lines_make_no_difference),
        cmocka_unit_test(other_bytes_are_keys_as_they_stand),
        cmocka_unit_test(pairs_split_at_the_first_tab),
        cmocka_unit_test(wide_text_gives_the_keys_of_utf8),
        cmocka_unit_test(broken_wide_text_is_reported_with_its_place),
        cmocka_unit_test(a_counted_nul_is_dropped_only_if_every_key_has_it),
        cmocka_unit_test(a_binary_file_cut_off_anywhere_is_refused),
        cmocka_unit_test(a_malformed_binary_file_is_reported_with_its_place),
    };
    return cmocka_run_group_tests_name("bench/keyfile", tests, NULL, NULL);
}
