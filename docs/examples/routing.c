/* routing PATH...: send each path to the handler of its longest registered prefix. */
#include <htrie/ordered.h>
#include <string.h>

/* Each prefix ends in a slash, so that /api/ does not catch /apiary. */
static const struct route {
    const char *prefix;
    const char *handler;
} routes[] = {
    {"/", "home page"},
    {"/api/", "API index"},
    {"/api/users/", "user service"},
    {"/static/", "file server"},
};

int main(int argc, char **argv)
{
    /* The routes are static, so there is no need to copy their keys. */
    htrie_ordered *table;
    htrie_status status = htrie_ordered_create(HTRIE_OPTIONS(.flags = HTRIE_BORROW_KEYS), &table);
    for (size_t i = 0; status == HTRIE_OK && i < sizeof routes / sizeof *routes; i++)
        status =
            htrie_ordered_set(table, routes[i].prefix, strlen(routes[i].prefix), routes[i].handler);
    if (status != HTRIE_OK)
        fprintf(stderr, "routing: %s\n", htrie_strerror(status));

    for (int i = 1; status == HTRIE_OK && i < argc; i++) {
        size_t matched;
        void *handler;
        if (htrie_ordered_longest_prefix(table, argv[i], strlen(argv[i]), &matched, &handler))
            printf("%s -> %s, with \"%s\"\n", argv[i], (char *)handler, argv[i] + matched);
        else
            printf("%s -> no route\n", argv[i]);
    }
    htrie_ordered_destroy(table);
    return status != HTRIE_OK;
}
