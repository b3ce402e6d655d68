/* parallel_wordcount [FILE]: wordcount, with several threads counting into one lock-free map. */
#include <errno.h>
#include <htrie/concurrent.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { THREADS = 4, TOP = 10 };

struct share {
    htrie_concurrent *counts;
    const char *start;
    const char *end;
    htrie_status status;
};

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static const char *word_end(const char *at, const char *end)
{
    while (at < end && !is_space(*at))
        at++;
    return at;
}

static void *count_share(void *argument)
{
    struct share *share = argument;
    htrie_status status = HTRIE_OK;
    for (const char *at = share->start; status >= 0 && at < share->end;) {
        const size_t len = (size_t)(word_end(at, share->end) - at);
        if (len != 0)
            status = htrie_concurrent_fetch_add(share->counts, at, len, 1, NULL);
        at += len != 0 ? len : 1;
    }
    share->status = status;
    return NULL;
}

/* Returns NULL, or what went wrong. */
static const char *count_text(htrie_concurrent *counts, const char *text, size_t len)
{
    if (len >= 2 && (!memcmp(text, "\xff\xfe", 2) || !memcmp(text, "\xfe\xff", 2)))
        return "this is UTF-16 or UTF-32; convert it to UTF-8 first, as with iconv";
    const char *const end = text + len;
    if (len >= 3 && !memcmp(text, "\xef\xbb\xbf", 3))
        text += 3;

    struct share shares[THREADS];
    pthread_t threads[THREADS];
    const char *error = NULL;
    int started = 0;
    for (; started < THREADS; started++) {
        const char *cut = word_end(text + (end - text) / (THREADS - started), end);
        shares[started] = (struct share){counts, text, cut, HTRIE_OK};
        text = cut;
        if (pthread_create(&threads[started], NULL, count_share, &shares[started]) != 0) {
            error = "cannot start a thread";
            break;
        }
    }
    for (int i = 0; i < started; i++) {
        pthread_join(threads[i], NULL);
        if (shares[i].status < 0)
            error = htrie_strerror(shares[i].status);
    }
    return error;
}

static const char *count_stream(htrie_concurrent *counts, FILE *in)
{
    char *text = NULL;
    size_t len = 0;
    const char *error = NULL;
    for (size_t size = 1 << 16; error == NULL && !feof(in); size *= 2) {
        char *larger = realloc(text, size);
        if (larger != NULL) {
            text = larger;
            len += fread(text + len, 1, size - len, in);
        }
        if (larger == NULL || ferror(in))
            error = strerror(errno);
    }
    if (error == NULL && text != NULL)
        error = count_text(counts, text, len);
    free(text);
    return error;
}

struct ranking {
    struct word {
        const char *text;
        size_t len;
        uintptr_t count;
    } top[TOP + 1];
    uint64_t total;
};

static int rank_word(const void *key, size_t len, void *value, void *ctx)
{
    struct ranking *ranking = ctx;
    const struct word word = {key, len, (uintptr_t)value};
    size_t rank = TOP;
    for (; rank > 0 && word.count >= ranking->top[rank - 1].count; rank--) {
        const struct word rival = ranking->top[rank - 1];
        if (rival.text != NULL && word.count == rival.count) {
            const int order = memcmp(key, rival.text, len < rival.len ? len : rival.len);
            if (order > 0 || (order == 0 && len > rival.len))
                break;
        }
        ranking->top[rank] = rival;
    }
    ranking->top[rank] = word;
    ranking->total += word.count;
    return 0;
}

/* The threads are done, so the stored keys stay put without a guard. */
static void report(const htrie_concurrent *counts)
{
    struct ranking ranking = {.total = 0};
    htrie_concurrent_walk(counts, rank_word, &ranking);
    printf("%" PRIu64 " words, %zu distinct\n", ranking.total, htrie_concurrent_count(counts));
    for (const struct word *word = ranking.top; word < ranking.top + TOP && word->count != 0;
         word++) {
        printf("%8" PRIuPTR " ", word->count);
        fwrite(word->text, 1, word->len, stdout);
        putchar('\n');
    }
}

int main(int argc, char **argv)
{
    if (argc > 2) {
        fputs("usage: parallel_wordcount [FILE]\n", stderr);
        return 2;
    }
    FILE *in = argc == 2 ? fopen(argv[1], "rb") : stdin;
    if (in == NULL) {
        perror(argv[1]);
        return 1;
    }
    htrie_concurrent *counts;
    const htrie_status made = htrie_concurrent_create(NULL, &counts);
    const char *error = made == HTRIE_OK ? count_stream(counts, in) : htrie_strerror(made);
    if (error == NULL)
        report(counts);
    else
        fprintf(stderr, "parallel_wordcount: %s\n", error);
    htrie_concurrent_destroy(counts);
    fclose(in);
    return error != NULL || fflush(stdout) != 0;
}
