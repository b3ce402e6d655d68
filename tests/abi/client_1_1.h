/* What release 1.1's clients of the single-threaded containers share. Never edit it. */
#ifndef TESTS_ABI_CLIENT_1_1_H
#define TESTS_ABI_CLIENT_1_1_H

#include "client.h"

#define INT(n) (&(int){n})
#define INTS HTRIE_OPTIONS(.value_size = sizeof(int))

static inline bool is_odd(const void *key, size_t len, void *value, void *ctx)
{
    EXPECT(key != NULL && len == 1 && ctx == NULL);
    return *(int *)value % 2 != 0;
}

static inline int spell(const void *key, size_t len, void *value, void *text)
{
    EXPECT(value != NULL);
    strncat(text, key, len);
    return 0;
}

static inline bool is_entry(htrie_entry entry, char key, int value)
{
    return entry.len == 1 && *(const char *)entry.key == key && *(int *)entry.value == value;
}

static inline bool blames(const char *why, const char *field)
{
    return why != NULL && strncmp(why, field, strlen(field)) == 0;
}

/* ---- A log of releases. Keys are lower-case letters, and values point to capitals ---- */

struct log {
    char text[32];
    const void *last_key;
};

#define LOGGED(log, ...) \
    HTRIE_OPTIONS(.release = log_value, .release_key = log_key, .ctx = (log), __VA_ARGS__)

static inline void log_value(void *value, void *log)
{
    strncat(((struct log *)log)->text, value, 1);
}

static inline void log_key(void *key, size_t len, void *log)
{
    strncat(((struct log *)log)->text, key, len);
    ((struct log *)log)->last_key = key;
}

/* Whether just these were released since the last call, in this order. */
static inline bool released(struct log *log, const char *expected)
{
    const bool same = strcmp(log->text, expected) == 0;
    log->text[0] = '\0';
    return same;
}

static inline bool always(const void *key, size_t len, void *value, void *ctx)
{
    EXPECT(key != NULL && len == 1 && value != NULL && ctx == NULL);
    return true;
}

#endif
