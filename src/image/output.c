#include "image/output.h"

static bool output_raw(struct output *output, const uint8_t *bytes, size_t size)
{
    const uint64_t at = output->flushed;
    output->flushed += size;
    if (output->stream != NULL)
        return fwrite(bytes, 1, size, output->stream) == size;
    return hti_file_write(output->file, at, bytes, size);
}

static bool output_flush(struct output *output)
{
    const size_t size = output->used;
    output->used = 0;
    assume(output->buffer != NULL);
    XXH64_update(&output->checksum, output->buffer, size);
    return output_raw(output, output->buffer, size);
}

bool hti_output_any(struct output *output, const uint8_t *bytes, const struct spill *spill,
                    uint64_t at, uint64_t size)
{
    for (uint64_t done = 0; done < size;) {
        if (output->used == output->size && !output_flush(output))
            return false;
        const size_t room = output->size - output->used;
        const size_t part = size - done < room ? (size_t)(size - done) : room;
        uint8_t *const to = output->buffer + output->used;
        if (bytes != NULL)
            memcpy(to, bytes + done, part);
        else if (spill == NULL)
            memset(to, 0, part);
        else if (!hti_spill_read(spill, at + done, to, part))
            return false;
        output->used += part;
        done += part;
    }
    return true;
}

bool hti_output_finish(struct output *output)
{
    if (!output_flush(output))
        return false;
    uint8_t checksum[CHECKSUM_SIZE];
    write_number(checksum, XXH64_digest(&output->checksum), sizeof checksum);
    return output_raw(output, checksum, sizeof checksum) &&
           (output->stream == NULL || fflush(output->stream) == 0);
}
