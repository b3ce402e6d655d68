#include "entry/dump.h"

#include <inttypes.h>
#include <stdarg.h>

enum {
    VALUE_TEXT = 256,
    DOT_KEY = 64, /* a longer key is cut short: Graphviz refuses strings past 16 KiB */
};

/* One printable character, protected from DOT's own reading of a label. */
static void put_char(const struct dump *dump, char c)
{
    const bool dot = dump->format == HTRIE_DUMP_DOT;
    if (dot && (c == '"' || c == '\\'))
        fputc('\\', dump->out);
    fputc(c, dump->out);
    if (dot && c == '&')
        fputs("amp;", dump->out);
}

static void put_text(const struct dump *dump, const char *text)
{
    for (; *text != '\0'; text++)
        put_char(dump, *text);
}

static void put_escaped(const struct dump *dump, const uint8_t *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        if (bytes[i] < ' ' || bytes[i] > '~') {
            char escape[sizeof "\\xff"];
            snprintf(escape, sizeof escape, "\\x%02x", bytes[i]);
            put_text(dump, escape);
            continue;
        }
        if (bytes[i] == '"' || bytes[i] == '\\')
            put_char(dump, '\\');
        put_char(dump, (char)bytes[i]);
    }
}

static void indent(const struct dump *dump, size_t level)
{
    for (size_t i = 0; i < level; i++)
        fputs("  ", dump->out);
}

static void end_node(struct dump *dump)
{
    if (dump->in_node)
        fputs(dump->format == HTRIE_DUMP_DOT ? "\\l\"];\n" : "\n", dump->out);
    dump->in_node = false;
}

/* In text, this starts the node's line. */
static void put_edge(struct dump *dump, struct dump_place place)
{
    end_node(dump);
    if (dump->format == HTRIE_DUMP_TEXT) {
        indent(dump, place.level);
        if (place.edge[0] != '\0')
            fprintf(dump->out, "%s: ", place.edge);
    } else if (place.parent != NULL) {
        fprintf(dump->out, "  n%" PRIxPTR " -> n%" PRIxPTR " [label=\"", (uintptr_t)place.parent,
                (uintptr_t)place.node);
        put_text(dump, place.edge);
        fputs("\"];\n", dump->out);
    }
}

htrie_status hti_dump_open(struct dump *dump, FILE *out, htrie_dump_format format,
                           htrie_print_fn print, void *ctx)
{
    if (out == NULL || (format != HTRIE_DUMP_TEXT && format != HTRIE_DUMP_DOT))
        return HTRIE_EINVAL;
    *dump = (struct dump){.out = out, .format = format, .print = print, .ctx = ctx};
    if (format == HTRIE_DUMP_DOT)
        fputs("digraph htrie {\n"
              "  rankdir=LR;\n"
              "  node [shape=box, fontname=monospace, fontsize=10];\n"
              "  edge [fontname=monospace, fontsize=10];\n",
              out);
    return HTRIE_OK;
}

htrie_status hti_dump_close(struct dump *dump)
{
    end_node(dump);
    if (dump->format == HTRIE_DUMP_DOT)
        fputs("}\n", dump->out);
    return fflush(dump->out) != 0 || ferror(dump->out) ? HTRIE_EIO : HTRIE_OK;
}

void hti_dump_node(struct dump *dump, struct dump_place place, const char *format, ...)
{
    put_edge(dump, place);
    if (dump->format == HTRIE_DUMP_DOT)
        fprintf(dump->out, "  n%" PRIxPTR " [label=\"", (uintptr_t)place.node);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(dump->out, format, arguments);
    va_end(arguments);
    dump->level = place.level;
    dump->in_node = true;
}

void hti_dump_shared(struct dump *dump, struct dump_place place)
{
    put_edge(dump, place);
    if (dump->format == HTRIE_DUMP_TEXT)
        fputs("shared\n", dump->out);
}

void hti_dump_bytes(struct dump *dump, struct key bytes)
{
    const size_t shown = dump->format == HTRIE_DUMP_DOT ? min_size(bytes.len, DOT_KEY) : bytes.len;
    put_char(dump, '"');
    put_escaped(dump, bytes.bytes, shown);
    put_text(dump, shown < bytes.len ? "\"..." : "\"");
}

void hti_dump_entry(struct dump *dump, const struct layout *layout, struct key key,
                    const void *value)
{
    if (dump->format == HTRIE_DUMP_DOT) {
        fputs("\\l\"\n    + \"  ", dump->out);
    } else {
        fputc('\n', dump->out);
        indent(dump, dump->level + 1);
    }
    hti_dump_bytes(dump, key);
    if (dump->print == NULL || layout->value_form == VALUE_NONE)
        return;
    char text[VALUE_TEXT] = "";
    dump->print(text, sizeof text, value, dump->ctx);
    text[sizeof text - 1] = '\0';
    put_text(dump, " = ");
    put_escaped(dump, (const uint8_t *)text, strlen(text));
}

void hti_dump_bits(char edge[DUMP_EDGE_SIZE], uint64_t value, unsigned bits)
{
    for (unsigned i = 0; i < bits; i++)
        edge[i] = (value >> (bits - 1 - i) & 1) != 0 ? '1' : '0';
    edge[bits] = '\0';
}
