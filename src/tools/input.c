#include "tools/input.h"

#include <inttypes.h>
#include <stdlib.h>

#include "tools/command.h"

/* The first part decides the encoding, the line ends and the delimiter. */
enum { PART_SIZE = 1 << 20 };

/* Such a file would otherwise become an image of nonsense keys. */
static const char *not_text(struct span start)
{
    htrie_image *image;
    const htrie_status status = htrie_image_open_memory(start.bytes, start.len, &image);
    htrie_image_close(image);
    if (start.len > 8 && status != HTRIE_EFOREIGN)
        return "this is an image; 'htrie list' turns it into text";
    if (span_starts_with(start, "\x1f\x8b\x08"))
        return "this is compressed with gzip; pipe it through zcat";
    if (span_starts_with(start, "PK\3\4") || span_starts_with(start, "\xd0\xcf\x11\xe0"))
        return "this is a zip archive or a workbook; save it as CSV, and use --csv";
    return NULL;
}

/* Reads a part, and adds its text to the `*len` bytes of `utf8`, which has room for two parts. */
static const char *decode_part(struct input *input, size_t *len)
{
    uint8_t *const part = (uint8_t *)input->part.bytes;
    const size_t held = input->part_held + fread(part + input->part_held, 1,
                                                 PART_SIZE - input->part_held, input->file);
    if (ferror(input->file))
        return cause_of(HTRIE_EIO);
    input->text.is_last = feof(input->file) != 0;
    if (input->bytes_done == 0) {
        const char *const cause =
            input->any_bytes ? NULL : not_text((struct span){input->part.bytes, held});
        if (cause != NULL)
            return cause;
        input->encoding = encoding_detect(part, held);
    }
    const size_t size =
        input->text.is_last ? held : encoding_whole_characters(input->encoding, part, held);
    size_t added, offset;
    const char *const fault = encoding_to_utf8(
        input->encoding, part, size, (uint8_t *)input->utf8.bytes + *len, &added, &offset);
    if (fault != NULL) {
        snprintf(input->fault, sizeof input->fault, "byte %" PRIu64 ": %s",
                 input->bytes_done + offset, fault);
        return input->fault;
    }
    *len += added;
    input->encoding.mark = 0;
    input->bytes_done += size;
    input->part_held = held - size;
    memmove(part, part + size, input->part_held);
    return NULL;
}

static const char *temporary_fault(struct input *input)
{
    snprintf(input->fault, sizeof input->fault, "temporary file: %s", cause_of(HTRIE_EIO));
    return input->fault;
}

static const char *append_part(struct input *input, size_t *len)
{
    if (*len > SIZE_MAX / 2 || !room_reserve(&input->part, PART_SIZE) ||
        !room_reserve(&input->utf8, *len + 2 * PART_SIZE))
        return cause_of(HTRIE_ENOMEM);
    const uint64_t waiting = input->ahead_size - input->ahead_done;
    if (waiting == 0)
        return decode_part(input, len);
    const size_t size = waiting < PART_SIZE ? (size_t)waiting : PART_SIZE;
    if (hti_file_read(input->ahead, input->ahead_done, input->utf8.bytes + *len, size) != HTRIE_OK)
        return temporary_fault(input);
    input->ahead_done += size;
    *len += size;
    return NULL;
}

/* Settles the line ends of a text whose first `len` bytes have no LF. The input may be a pipe, so
 * what it reads is put aside in a file. */
static const char *look_for_lf(struct input *input, size_t len)
{
    if (!room_reserve(&input->utf8, len + 2 * PART_SIZE))
        return cause_of(HTRIE_ENOMEM);
    input->has_ahead = hti_file_open_scratch(&input->ahead, input->temp_dir);
    if (!input->has_ahead)
        return temporary_fault(input);
    input->text.newline = '\r';
    while (input->text.newline != '\n' && !input->text.is_last) {
        size_t end = len;
        const char *const cause = decode_part(input, &end);
        if (cause != NULL)
            return cause;
        const struct span part = {input->utf8.bytes + len, end - len};
        if (!hti_file_write(input->ahead, input->ahead_size, part.bytes, part.len))
            return temporary_fault(input);
        input->ahead_size += part.len;
        if (span_has(part, '\n'))
            input->text.newline = '\n';
    }
    input->text.is_last = false;
    return NULL;
}

const char *input_read_more(struct input *input)
{
    const size_t left = input->text.at != NULL ? (size_t)(input->text.end - input->text.at) : 0;
    if (left != 0)
        memmove(input->utf8.bytes, input->text.at, left);
    size_t len = left;
    do {
        const char *const cause = append_part(input, &len);
        if (cause != NULL)
            return cause;
    } while (len < 2 * left && !input->text.is_last);
    const struct span all = {input->utf8.bytes, len};
    if (input->lines_hold_crs && input->text.newline == 0 && !input->text.is_last &&
        !span_has(all, '\n') && span_has(all, '\r')) {
        const char *const cause = look_for_lf(input, len);
        if (cause != NULL)
            return cause;
    }
    input->text.at = input->utf8.bytes;
    input->text.end = input->utf8.bytes + len;
    return NULL;
}

void input_free(struct input *input)
{
    if (input->has_ahead)
        hti_file_close(&input->ahead);
    free(input->part.bytes);
    free(input->utf8.bytes);
}
