/* autocomplete WORDLIST PREFIX: the first ten words of a list, one a line, that start with PREFIX.
 */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <htrie/ordered.h>
#include <stdlib.h>
#include <string.h>

enum { SUGGESTIONS = 10 };

/* Returns NULL, or what went wrong. */
static const char *load(htrie_ordered *words, FILE *list)
{
    char *line = NULL;
    size_t size = 0;
    htrie_status status = HTRIE_OK;
    while (status >= 0 && getline(&line, &size, list) >= 0) {
        const size_t len = strcspn(line, "\r\n");
        if (len != 0)
            status = htrie_ordered_add(words, line, len, NULL);
    }
    const char *error = status < 0 ? htrie_strerror(status) : feof(list) ? NULL : strerror(errno);
    free(line);
    return error;
}

static int suggest(const void *key, size_t len, void *value, void *ctx)
{
    (void)len, (void)value;
    puts(key);
    return ++*(int *)ctx == SUGGESTIONS;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: autocomplete WORDLIST PREFIX\n", stderr);
        return 2;
    }
    FILE *list = fopen(argv[1], "r");
    if (list == NULL) {
        perror(argv[1]);
        return 1;
    }
    htrie_ordered *words;
    const htrie_status made = htrie_ordered_create(HTRIE_OPTIONS(.flags = HTRIE_NO_VALUES), &words);
    const char *error = made == HTRIE_OK ? load(words, list) : htrie_strerror(made);
    fclose(list);

    int shown = 0;
    if (error == NULL)
        htrie_ordered_walk_prefix(words, argv[2], strlen(argv[2]), suggest, &shown);
    else
        fprintf(stderr, "autocomplete: %s: %s\n", argv[1], error);
    htrie_ordered_destroy(words);
    return error != NULL;
}
