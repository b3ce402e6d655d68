/* figures NAME: dump a small container as DOT, for the manual's picture of it. */
#include <htrie/concurrent.h>
#include <htrie/ordered.h>
#include <htrie/persistent.h>
#include <stdlib.h>
#include <string.h>

static const htrie_options fixed = {.flags = HTRIE_NO_VALUES,
                                    .seed = (const uint8_t *)"a 16-byte seed.."};

static void check(htrie_status status)
{
    if (status < 0) {
        fprintf(stderr, "figures: %s\n", htrie_strerror(status));
        exit(1);
    }
}

/* The next line of standard input, without its newline. */
static bool next_word(char word[64])
{
    if (fgets(word, 64, stdin) == NULL)
        return false;
    word[strcspn(word, "\n")] = '\0';
    return true;
}

static void draw_map(void)
{
    htrie *map;
    check(htrie_create(&fixed, &map));
    for (char word[64]; next_word(word);)
        check(htrie_add_str(map, word, NULL));
    check(htrie_dump(map, stdout, HTRIE_DUMP_DOT, NULL, NULL));
    htrie_destroy(map);
}

/* The second version lacks the last word. */
static void draw_persistent(void)
{
    htrie_persistent *maps[2];
    char word[64] = "";
    check(htrie_persistent_create(&fixed, &maps[0]));
    while (next_word(word))
        check(htrie_persistent_add(maps[0], word, strlen(word), NULL));
    check(htrie_persistent_without(maps[0], word, strlen(word), &maps[1]));
    check(htrie_persistent_dump_many(2, maps, stdout, HTRIE_DUMP_DOT, NULL, NULL));
    htrie_persistent_destroy(maps[0]);
    htrie_persistent_destroy(maps[1]);
}

static void draw_ordered(void)
{
    htrie_ordered *map;
    check(htrie_ordered_create(&fixed, &map));
    for (char word[64]; next_word(word);)
        check(htrie_ordered_add(map, word, strlen(word), NULL));
    check(htrie_ordered_dump(map, stdout, HTRIE_DUMP_DOT, NULL, NULL));
    htrie_ordered_destroy(map);
}

static void draw_concurrent(void)
{
    htrie_concurrent *map;
    check(htrie_concurrent_create(&fixed, &map));
    for (char word[64]; next_word(word);)
        check(htrie_concurrent_add(map, word, strlen(word), NULL));
    check(htrie_concurrent_dump(map, stdout, HTRIE_DUMP_DOT, NULL, NULL));
    htrie_concurrent_destroy(map);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*draw)(void);
    } figures[] = {{"htrie", draw_map},
                   {"persistent", draw_persistent},
                   {"ordered", draw_ordered},
                   {"concurrent", draw_concurrent}};
    for (size_t i = 0; argc == 2 && i < sizeof figures / sizeof *figures; i++) {
        if (strcmp(argv[1], figures[i].name) == 0) {
            figures[i].draw();
            return 0;
        }
    }
    fputs("usage: figures htrie|persistent|ordered|concurrent <WORDS\n", stderr);
    return 2;
}
