/* An undo history: every step is a whole version of the settings, and costs only what it changed.
 */
#include <htrie/persistent.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_STEPS = 16 };

struct history {
    htrie_persistent *versions[MAX_STEPS];
    size_t now;
};

static void check(htrie_status status)
{
    if (status < 0) {
        fprintf(stderr, "undo: %s\n", htrie_strerror(status));
        exit(1);
    }
}

static int print_change(htrie_change change, const void *key, size_t len, void *before, void *after,
                        void *ctx)
{
    (void)len, (void)ctx;
    if (change == HTRIE_ADDED)
        printf("  + %s = %s\n", (const char *)key, (char *)after);
    else if (change == HTRIE_REMOVED)
        printf("  - %s (was %s)\n", (const char *)key, (char *)before);
    else
        printf("  ~ %s: %s -> %s\n", (const char *)key, (char *)before, (char *)after);
    return 0;
}

/* A NULL value removes the setting. */
static void edit(struct history *history, const char *name, const char *value)
{
    if (history->now + 1 == MAX_STEPS)
        check(HTRIE_ETOOBIG);
    const htrie_persistent *old = history->versions[history->now];
    htrie_persistent **next = &history->versions[++history->now];
    if (value != NULL)
        check(htrie_persistent_with(old, name, strlen(name), value, next));
    else
        check(htrie_persistent_without(old, name, strlen(name), next));
    printf("step %zu\n", history->now);
    htrie_persistent_diff(old, *next, print_change, NULL);
}

static void undo(struct history *history)
{
    htrie_persistent *undone = history->versions[history->now];
    printf("undo step %zu\n", history->now--);
    htrie_persistent_diff(undone, history->versions[history->now], print_change, NULL);
    htrie_persistent_destroy(undone);
}

int main(void)
{
    struct history history = {.now = 0};
    check(htrie_persistent_create(NULL, &history.versions[0]));
    edit(&history, "font", "serif");
    edit(&history, "size", "10");
    edit(&history, "size", "12");
    edit(&history, "font", NULL);
    undo(&history);
    undo(&history);
    for (size_t step = 0; step <= history.now; step++)
        htrie_persistent_destroy(history.versions[step]);
    return 0;
}
