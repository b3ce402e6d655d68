#include "tools/text.h"

#include <stdlib.h>

/* 0 if the text does not tell yet: CRs at the end of a part may be those of a CRLF. */
static char newline_of(const struct text *text)
{
    struct span rest = {text->at, (size_t)(text->end - text->at)};
    if (span_has(rest, '\n'))
        return '\n';
    while (rest.len != 0 && rest.bytes[rest.len - 1] == '\r')
        rest.len--;
    return text->is_last || span_has(rest, '\r') ? '\r' : 0;
}

bool text_next_line(struct text *text, struct span *line)
{
    if (text->at == text->end || (text->newline == 0 && (text->newline = newline_of(text)) == 0))
        return false;
    const char *const newline = memchr(text->at, text->newline, (size_t)(text->end - text->at));
    if (newline == NULL && !text->is_last)
        return false;
    const char *end = newline != NULL ? newline : text->end;
    while (end != text->at && end[-1] == '\r')
        end--;
    const char *const start = text_past_marks(text->at, end);
    *line = (struct span){start, (size_t)(end - start)};
    text->at = newline != NULL ? newline + 1 : text->end;
    text->lines++;
    return true;
}

const char *text_past_marks(const char *at, const char *end)
{
    while (end - at >= 3 && memcmp(at, "\xef\xbb\xbf", 3) == 0)
        at += 3;
    return at;
}

bool span_is_blank(struct span span)
{
    while (span.len != 0 && text_is_space(span.bytes[span.len - 1]))
        span.len--;
    return span.len == 0;
}

bool room_reserve(struct room *room, size_t size)
{
    if (size <= room->size)
        return true;
    char *const bytes = realloc(room->bytes, size);
    if (bytes != NULL)
        *room = (struct room){bytes, size};
    return bytes != NULL;
}
