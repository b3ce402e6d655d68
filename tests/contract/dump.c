/* Dumps stay text, whatever the keys hold. */
#define _POSIX_C_SOURCE 200809L

#include "contract.h"

static char *dump_of(const void *map, htrie_dump_format format, htrie_print_fn print)
{
    FILE *out = tmpfile();
    assert_ok(subject->dump(map, out, format, print, NULL));
    char *text = read_back(out);
    for (const char *at = text; *at != '\0'; at++)
        assert_true(*at == '\n' || (*at >= ' ' && *at <= '~'));
    return text;
}

static void print_nasty(char *text, size_t size, const void *value, void *ctx)
{
    (void)value, (void)ctx;
    memset(text, '"', size); /* and no NUL */
    text[0] = '\n';
}

static void *nasty_map(void)
{
    static const char key[] = "\"];\\\n\x1b[0m\xff\0&lt;";
    static char long_key[20000];
    void *map = MAKE();
    assert_ok(subject->set(map, key, sizeof key - 1, number(5)));
    assert_ok(subject->set(map, long_key, sizeof long_key, number(6)));
    fill(map, 0, 2000);
    return map;
}

TEST(text_shows_each_entry_once_and_escaped)
{
    void *map = nasty_map();
    char *text = dump_of(map, HTRIE_DUMP_TEXT, print_number);
    assert_int_equal(count_occurrences(text, "  \"\\\"];\\\\\\x0a\\x1b[0m\\xff\\x00&lt;\" = 5\n"),
                     1);
    assert_int_equal(count_occurrences(text, "  \"key1499\" = 1500\n"), 1);
    assert_int_equal(count_occurrences(text, "\" = "), 2002);
    free(text);
    text = dump_of(map, HTRIE_DUMP_TEXT, NULL);
    assert_int_equal(count_occurrences(text, " = "), 0);
    free(text);
    subject->destroy(map);
}

TEST(graphviz_reads_the_dot_form)
{
    void *map = nasty_map();
    char *text = dump_of(map, HTRIE_DUMP_DOT, print_nasty);
    assert_int_equal(count_occurrences(text, "&amp;lt;"), 1);
    assert_true(count_occurrences(text, " -> ") + 1 >= stats_of(map).nodes);
    FILE *dot = popen("nop -p", "w"); /* Graphviz's parser, with no layout */
    assert_non_null(dot);
    fputs(text, dot);
    assert_int_equal(pclose(dot), 0);
    free(text);
    subject->destroy(map);
}

TEST(a_failed_write_is_reported)
{
    void *map = MAKE();
    fill(map, 0, 3);
    FILE *full = fopen("/dev/full", "w");
    assert_non_null(full);
    assert_status(subject->dump(map, full, HTRIE_DUMP_TEXT, NULL, NULL), HTRIE_EIO);
    assert_status(subject->dump(map, full, (htrie_dump_format)9, NULL, NULL), HTRIE_EINVAL);
    assert_status(subject->dump(map, NULL, HTRIE_DUMP_DOT, NULL, NULL), HTRIE_EINVAL);
    fclose(full);
    subject->destroy(map);
}

int test_dump(void)
{
    const struct CMUnitTest dump[] = {
        cmocka_unit_test(text_shows_each_entry_once_and_escaped),
        cmocka_unit_test(graphviz_reads_the_dot_form),
        cmocka_unit_test(a_failed_write_is_reported),
    };
    return cmocka_run_group_tests(dump, NULL, NULL);
}
