/* scopes TOKEN...: a symbol table. { and } are a scope, +NAME declares, and NAME looks up. */
#include <htrie/typed.h>

struct symbol {
    int token; /* where it was declared */
    int depth;
};

HTRIE_DEFINE_PERSISTENT_STR_MAP(scope, struct symbol)

enum { MAX_DEPTH = 64 };

/* An inner scope starts as a fork of the outer one, so one lookup sees through them all. */
struct table {
    scope *scopes[MAX_DEPTH];
    int depth;
};

static htrie_status step(struct table *table, const char *text, int token)
{
    scope *const innermost = table->scopes[table->depth];
    if (strcmp(text, "{") == 0) {
        if (table->depth + 1 == MAX_DEPTH)
            return HTRIE_ETOOBIG;
        return scope_fork(innermost, &table->scopes[++table->depth]);
    }
    if (strcmp(text, "}") == 0) {
        if (table->depth == 0)
            return HTRIE_EINVAL;
        scope_destroy(table->scopes[table->depth--]);
        return HTRIE_OK;
    }
    if (text[0] == '+')
        return scope_set(innermost, text + 1, (struct symbol){token, table->depth});
    const struct symbol *symbol = scope_get(innermost, text);
    if (symbol != NULL)
        printf("%s: declared by token %d, at depth %d\n", text, symbol->token, symbol->depth);
    else
        printf("%s: not declared\n", text);
    return HTRIE_OK;
}

int main(int argc, char **argv)
{
    struct table table = {.depth = 0};
    htrie_status status = scope_create(NULL, &table.scopes[0]);
    for (int i = 1; i < argc && status == HTRIE_OK; i++)
        status = step(&table, argv[i], i);
    for (; table.depth >= 0; table.depth--)
        scope_destroy(table.scopes[table.depth]);
    if (status != HTRIE_OK)
        fprintf(stderr, "scopes: %s\n", htrie_strerror(status));
    return status != HTRIE_OK;
}
