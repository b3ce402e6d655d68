#include "support/suite.h"

void check_failed(const char *condition, const char *file, int line)
{
    _assert_true(0, condition, file, line);
    abort();
}

const char *nth_key(size_t n)
{
    static _Thread_local char text[32];
    static _Thread_local size_t last;
    if (text[0] == '\0' || n != last)
        snprintf(text, sizeof text, "key%zu", n);
    last = n;
    return text;
}

int count_visit(const void *key, size_t len, void *value, void *ctx)
{
    (void)key, (void)len;
    count_release(value, ctx);
    return 0;
}

void count_release(void *value, void *ctx)
{
    (void)value;
    ++*(size_t *)ctx;
}

void print_number(char *text, size_t size, const void *value, void *ctx)
{
    (void)ctx;
    snprintf(text, size, "%zu", (size_t)(uintptr_t)value);
}

char *read_back(FILE *file)
{
    const size_t size = (size_t)ftell(file);
    char *text = calloc(size + 1, 1);
    rewind(file);
    CHECK(text != NULL && fread(text, 1, size, file) == size && strlen(text) == size);
    fclose(file);
    return text;
}

size_t count_occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (const size_t len = strlen(part); *text != '\0'; text++)
        count += *text == *part && strncmp(text, part, len) == 0;
    return count;
}
