#include "keys/stream.h"

#include "machine/pages.h"

struct stream stream_create(bool numeric, size_t count, size_t bytes)
{
    if (count > STREAM_MAX_KEYS)
        fail("%zu keys are too many: the limit is %zu", count, STREAM_MAX_KEYS);
    return (struct stream){
        .bytes = numeric ? pages_alloc(count, sizeof(uint64_t)) : pages_alloc(bytes + count, 1),
        .starts = numeric ? NULL : pages_alloc(count + 1, sizeof(size_t)),
        .values = pages_alloc(count, sizeof(uint32_t)),
    };
}

void stream_destroy(struct stream *stream)
{
    pages_free(stream->bytes);
    pages_free(stream->starts);
    pages_free(stream->values);
    *stream = (struct stream){0};
}

void stream_append(struct stream *stream, struct key key, uint32_t value)
{
    const size_t i = stream->count++;
    stream->values[i] = value;
    if (stream_is_numeric(stream)) {
        memcpy(stream->bytes + i * sizeof(uint64_t), key.bytes, sizeof(uint64_t));
        return;
    }
    /* Fresh pages are zero, which supplies the NUL. */
    memcpy(stream->bytes + stream->starts[i], key.bytes, key.len);
    stream->starts[i + 1] = stream->starts[i] + key.len + 1;
}

struct stream stream_copy(const struct stream *stream)
{
    struct stream copy =
        stream_create(stream_is_numeric(stream), stream->count, stream_key_bytes(stream));
    for (size_t i = 0; i < stream->count; i++)
        stream_append(&copy, stream_key(stream, i), stream->values[i]);
    return copy;
}

size_t stream_key_bytes(const struct stream *stream)
{
    if (stream_is_numeric(stream))
        return stream->count * sizeof(uint64_t);
    return stream->starts[stream->count] - stream->starts[0] - stream->count;
}
