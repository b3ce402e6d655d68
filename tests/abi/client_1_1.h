/* What release 1.1's clients of the single-threaded containers share. Never edit it.
 * A client first defines MAP as the type of its container. */
#ifndef TESTS_ABI_CLIENT_1_1_H
#define TESTS_ABI_CLIENT_1_1_H

#include "client.h"

#define PASTE(type, name) type##_##name
#define VERB_OF(type, name) PASTE(type, name)
#define VERB(name) VERB_OF(MAP, name)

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

/* ---- What the containers do alike ---- */

static inline void what_is_released(void)
{
    struct log log = {"", NULL};
    MAP *map;
    htrie_entry entry;
    void *old = NULL;
    OK(VERB(create)(LOGGED(&log, .flags = 0), &map));
    OK(VERB(set)(map, KEY("a"), "A"));
    EXPECT(VERB(add)(map, KEY("a"), "B") == HTRIE_EXISTS && released(&log, "a"));
    EXPECT(VERB(exchange)(map, KEY("a"), "C", &old) == HTRIE_EXISTS && *(char *)old == 'A');
    EXPECT(released(&log, "a"));
    EXPECT(VERB(find_entry)(map, KEY("a"), &entry));
    EXPECT(VERB(set)(map, entry.key, entry.len, "D") == HTRIE_OK && released(&log, "C"));
    EXPECT(VERB(exchange)(map, KEY("a"), "E", NULL) == HTRIE_EXISTS && released(&log, "a"));
    EXPECT(VERB(take)(map, KEY("a"), NULL) == HTRIE_OK && released(&log, "a"));
    EXPECT(VERB(set)(map, NULL, 1, "F") == HTRIE_EINVAL && released(&log, ""));
    OK(VERB(set)(map, KEY("b"), "B"));
    EXPECT(VERB(remove)(map, KEY("b")) == HTRIE_OK && released(&log, "Bb"));
    OK(VERB(set)(map, KEY("c"), "C"));
    EXPECT(VERB(remove_if)(map, always, NULL, NULL) == HTRIE_OK && released(&log, "Cc"));
    OK(VERB(set)(map, KEY("d"), "D"));
    EXPECT(VERB(clear)(map) == HTRIE_OK && released(&log, "Dd"));
    OK(VERB(set)(map, KEY("e"), "E"));
    VERB(destroy)(map);
    EXPECT(released(&log, "Ee"));
}

static inline void options_of_release_1_0_have_no_release_key(void)
{
    struct log log = {"", NULL};
    MAP *map;
    OK(VERB(create)(&(htrie_options){.release = log_value, .release_key = log_key, .ctx = &log},
                    &map));
    OK(VERB(set)(map, KEY("a"), "A"));
    VERB(destroy)(map);
    EXPECT(released(&log, "A"));
}

typedef htrie_status (*pop_fn)(MAP *map, void *key, size_t *len, void *slot);

static inline void pops_of_copied_keys(pop_fn pop, unsigned flags)
{
    struct log log = {"", NULL};
    MAP *map;
    char key[4] = "";
    size_t len = 3;
    void *value = NULL;
    OK(VERB(create)(LOGGED(&log, .flags = flags), &map));
    OK(VERB(set)(map, KEY("abc"), "A"));
    EXPECT(pop(map, key, NULL, &value) == HTRIE_EINVAL);
    EXPECT(pop(map, key, &len, &value) == HTRIE_ETOOBIG && len == 3 && value == NULL);
    len++;
    EXPECT(pop(map, key, &len, &value) == HTRIE_OK && len == 3 && strcmp(key, "abc") == 0);
    EXPECT(*(char *)value == 'A' && released(&log, ""));
    EXPECT(pop(map, key, &len, &value) == HTRIE_NOT_FOUND);
    VERB(destroy)(map);
}

/* `keys` are four letters, and `values` their capitals, in the order in which `pop` gives them. */
static inline void pops_of_borrowed_keys(pop_fn pop, unsigned flags, const char *keys,
                                         const char *values)
{
    struct log log = {"", NULL};
    MAP *map;
    const void *key = NULL;
    size_t len = 0;
    void *value = NULL;
    OK(VERB(create)(LOGGED(&log, .flags = HTRIE_BORROW_KEYS | flags), &map));
    for (int i = 0; i < 4; i++)
        OK(VERB(set)(map, &keys[i], 1, &values[i]));
    EXPECT(pop(map, &key, &len, &value) == HTRIE_OK && key == &keys[0] && len == 1);
    EXPECT(value == &values[0] && released(&log, ""));
    EXPECT(pop(map, &key, NULL, NULL) == HTRIE_OK && key == &keys[1]);
    EXPECT(released(&log, (char[]){values[1], '\0'}));
    EXPECT(pop(map, NULL, NULL, &value) == HTRIE_OK && value == &values[2]);
    EXPECT(released(&log, (char[]){keys[2], '\0'}) && log.last_key == &keys[2]);
    OK(pop(map, NULL, NULL, NULL));
    EXPECT(released(&log, (char[]){values[3], keys[3], '\0'}));
    VERB(destroy)(map);
}

/* `map` holds ints, under "a" but not under "z". `meddle` tries to change it, and says no. */
static inline void shared_errors(MAP *map, bool (*meddle)(const void *, size_t, void *, void *))
{
    htrie_entry entry = {"", 1, map};
    size_t removed = 1;
    EXPECT(VERB(remove_if)(map, meddle, map, &removed) == HTRIE_NOT_FOUND && removed == 0);
    EXPECT(VERB(remove_if)(map, NULL, NULL, NULL) == HTRIE_EINVAL);
    EXPECT(VERB(exchange)(map, KEY("a"), NULL, NULL) == HTRIE_EINVAL);
    EXPECT(VERB(exchange)(map, "a", HTRIE_MAX_KEY_LEN + 1, INT(0), NULL) == HTRIE_ETOOBIG);
    EXPECT(!VERB(find_entry)(map, KEY("z"), &entry));
    EXPECT(entry.key == NULL && entry.len == 0 && entry.value == NULL);
}

#endif
