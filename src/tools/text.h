/* Text that is in memory, whole or a part at a time, and its lines. */
#ifndef HTRIE_TOOLS_TEXT_H
#define HTRIE_TOOLS_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct span {
    const char *bytes;
    size_t len;
};

/* A reader takes what it can from `at`. The next part starts with what it left. */
struct text {
    const char *at, *end;
    bool is_last;   /* nothing follows `end` */
    uint64_t lines; /* how many lie before `at` */
    char newline;   /* LF, or CR if the first part has no LF; 0 until a line is read */
};

/* Takes a line, without its end or a byte-order mark. False if no whole line is left. */
bool text_next_line(struct text *text, struct span *line);

/* Files that were joined with cat keep their byte-order marks. */
const char *text_past_marks(const char *at, const char *end);

/* Space, TAB, LF, VT, FF or CR, whatever the locale. */
static inline bool text_is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

bool span_is_blank(struct span span);

static inline bool span_has(struct span span, char byte)
{
    return span.len != 0 && memchr(span.bytes, byte, span.len) != NULL;
}

static inline bool span_starts_with(struct span span, const char *start)
{
    return span.len >= strlen(start) && memcmp(span.bytes, start, strlen(start)) == 0;
}

/* Memory from malloc that only grows. It starts as zeros. */
struct room {
    char *bytes;
    size_t size;
};

bool room_reserve(struct room *room, size_t size);

#endif
