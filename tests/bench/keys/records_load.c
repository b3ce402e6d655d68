#include "keys/records.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define DICTIONARY "/usr/share/dictd/gcide.dict.dz"

struct buffer {
    uint8_t *data;
    size_t size;
};

struct extent {
    size_t keys, key_bytes;
    size_t texts, text_bytes;
};

static struct buffer read_all(FILE *file, const char *name)
{
    struct buffer buffer = {0};
    for (size_t capacity = 1 << 16; !feof(file); capacity *= 2) {
        uint8_t *grown = capacity <= SIZE_MAX / 2 ? realloc(buffer.data, capacity) : NULL;
        if (!grown)
            fail("%s: out of memory after %zu bytes", name, buffer.size);
        buffer.data = grown;
        buffer.size += fread(buffer.data + buffer.size, 1, capacity - buffer.size, file);
        if (ferror(file))
            fail("%s: %s", name, strerror(errno));
    }
    return buffer;
}

static void measure_record(const struct keyfile_record *record, void *ctx)
{
    struct extent *extent = ctx;
    extent->keys++;
    extent->key_bytes += record->key_len;
    extent->texts += record->value != NULL;
    extent->text_bytes += record->value_len;
}

static void keep_record(const struct keyfile_record *record, void *ctx)
{
    struct records *records = ctx;
    stream_append(&records->keys, (struct key){record->key, record->key_len, false}, 0);
    if (record->value)
        stream_append(&records->texts, (struct key){record->value, record->value_len, false}, 0);
}

/* Two little-endian 64-bit numbers, each under 2^32. Such a file fails as any other format. */
static bool has_wide_header(struct buffer buffer)
{
    static const uint8_t zeros[4];
    return buffer.size >= 16 && memcmp(buffer.data, zeros, 4) != 0 &&
           memcmp(buffer.data + 4, zeros, 4) == 0 && memcmp(buffer.data + 12, zeros, 4) == 0;
}

static struct records read_records(FILE *file, const char *name, enum keyfile_format format)
{
    const struct buffer buffer = read_all(file, name);
    struct keyfile_error error;
    struct extent extent = {0};
    if (!keyfile_read(buffer.data, buffer.size, format, measure_record, &extent, &error)) {
        if (has_wide_header(buffer))
            fail(
                "%s: it starts with two 64-bit fields, as the files of kvbench's convert-text1 do, "
                "and that format is not read; give the text that it was made from",
                name);
        fail("%s: %s", name, error.message);
    }
    if (extent.keys == 0)
        fail("%s: there are no keys in it", name);
    struct records records = {
        .keys = stream_create(false, extent.keys, extent.key_bytes),
        .texts = stream_create(false, extent.texts, extent.text_bytes),
    };
    if (!keyfile_read(buffer.data, buffer.size, format, keep_record, &records, &error))
        fail("%s: %s", name, error.message);
    free(buffer.data);
    return records;
}

struct records records_load(const char *path, enum keyfile_format format)
{
    if (strcmp(path, "-") == 0)
        return read_records(stdin, "standard input", format);
    FILE *file = fopen(path, "rb");
    if (!file)
        fail("%s: %s", path, strerror(errno));
    const struct records records = read_records(file, path, format);
    fclose(file);
    return records;
}

struct records records_load_dictionary(void)
{
    if (access(DICTIONARY, R_OK) != 0)
        fail(DICTIONARY ": %s; install dict-gcide, or give a file or another workload",
             strerror(errno));
    FILE *pipe = popen("gzip -dc <" DICTIONARY, "r");
    if (!pipe)
        fail("cannot run gzip: %s", strerror(errno));
    const struct records records = read_records(pipe, DICTIONARY, KEYFILE_WORDS);
    if (pclose(pipe) != 0)
        fail(DICTIONARY ": gzip could not unpack it");
    return records;
}

void records_destroy(struct records *records)
{
    stream_destroy(&records->keys);
    stream_destroy(&records->texts);
}
