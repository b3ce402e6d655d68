/* wordcount [FILE]: count the words of FILE, or of standard input, and show the commonest. */
#include <errno.h>
#include <htrie.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { TOP = 10, FIRST_BUFFER = 1 << 16 };

struct word {
    const char *text;
    size_t len;
    uint64_t count;
};

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

/* Counts the words that end within the text. Sets `*used` to where an unfinished one starts. */
static htrie_status count_words(htrie *counts, const char *text, size_t len, size_t *used)
{
    size_t start = 0;
    for (size_t i = 0; i < len; i++) {
        if (!is_space(text[i]))
            continue;
        if (i > start) {
            htrie_status status;
            uint64_t *count = htrie_upsert(counts, text + start, i - start, &status);
            if (count == NULL)
                return status;
            ++*count;
        }
        start = i + 1;
    }
    *used = start;
    return HTRIE_OK;
}

/* Returns NULL, or what went wrong. The map copies its keys, so one buffer serves throughout. */
static const char *count_stream(htrie *counts, FILE *in)
{
    char *buffer = NULL;
    size_t size = 0, len = 0;
    const char *error = NULL;
    for (bool first = true; error == NULL && !feof(in); first = false) {
        if (len == size) {
            size = size != 0 ? 2 * size : FIRST_BUFFER;
            char *larger = realloc(buffer, size + 1);
            if (larger == NULL) {
                error = htrie_strerror(HTRIE_ENOMEM);
                break;
            }
            buffer = larger;
        }
        len += fread(buffer + len, 1, size - len, in);
        if (ferror(in)) {
            error = strerror(errno);
            break;
        }
        if (first && len >= 2 &&
            (!memcmp(buffer, "\xff\xfe", 2) || !memcmp(buffer, "\xfe\xff", 2))) {
            error = "this is UTF-16 or UTF-32; convert it to UTF-8 first, as with iconv";
            break;
        }
        if (first && len >= 3 && !memcmp(buffer, "\xef\xbb\xbf", 3))
            memset(buffer, ' ', 3); /* a byte-order mark is no part of the first word */
        if (feof(in))
            buffer[len++] = '\n';

        size_t used = 0;
        const htrie_status status = count_words(counts, buffer, len, &used);
        if (status != HTRIE_OK)
            error = htrie_strerror(status);
        len -= used;
        memmove(buffer, buffer + used, len);
    }
    free(buffer);
    return error;
}

/* The commoner first, and ties in byte order, so that the output does not depend on the seed. */
static bool ranks_before(struct word a, struct word b)
{
    if (a.count != b.count || b.text == NULL)
        return a.count > b.count;
    const int order = memcmp(a.text, b.text, a.len < b.len ? a.len : b.len);
    return order != 0 ? order < 0 : a.len < b.len;
}

static void report(const htrie *counts)
{
    struct word top[TOP + 1] = {{0}};
    uint64_t total = 0;
    for (htrie_iter it = htrie_iterate(counts); htrie_iter_next(&it);) {
        const struct word word = {it.key, it.len, *(const uint64_t *)it.value};
        size_t rank = TOP;
        for (; rank > 0 && ranks_before(word, top[rank - 1]); rank--)
            top[rank] = top[rank - 1];
        top[rank] = word;
        total += word.count;
    }
    printf("%" PRIu64 " words, %zu distinct\n", total, htrie_count(counts));
    for (size_t rank = 0; rank < TOP && top[rank].count != 0; rank++) {
        printf("%8" PRIu64 " ", top[rank].count);
        fwrite(top[rank].text, 1, top[rank].len, stdout);
        putchar('\n');
    }
}

static int fail(const char *what, const char *why)
{
    fprintf(stderr, "wordcount: %s: %s\n", what, why);
    return 1;
}

int main(int argc, char **argv)
{
    if (argc > 2) {
        fputs("usage: wordcount [FILE]\n", stderr);
        return 2;
    }
    const char *name = argc == 2 ? argv[1] : "standard input";
    FILE *in = argc == 2 ? fopen(name, "rb") : stdin;
    if (in == NULL)
        return fail(name, strerror(errno));

    htrie *counts;
    const htrie_status made = htrie_create(HTRIE_OPTIONS(.value_size = sizeof(uint64_t)), &counts);
    const char *error = made == HTRIE_OK ? count_stream(counts, in) : htrie_strerror(made);
    if (error == NULL)
        report(counts);
    htrie_destroy(counts);
    fclose(in);
    if (error != NULL)
        return fail(name, error);
    return fflush(stdout) == 0 ? 0 : fail("standard output", strerror(errno));
}
