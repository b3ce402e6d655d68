#include "image/spill.h"

#include "base/bytes.h"

static bool spill_write(struct spill *spill, const uint8_t *bytes, size_t size)
{
    if (spill->file.handle == FILE_CLOSED && !hti_file_open_scratch(&spill->file, spill->folder))
        return false;
    if (!hti_file_write(spill->file, spill->written, bytes, size))
        return false;
    spill->written += size;
    return true;
}

bool hti_spill_append(struct spill *spill, const uint8_t *bytes, size_t size)
{
    if (size > spill->tail_size - spill->tail_used) {
        if (!spill_write(spill, spill->tail, spill->tail_used))
            return false;
        spill->tail_used = 0;
        if (size > spill->tail_size)
            return spill_write(spill, bytes, size);
    }
    bytes_copy(spill->tail + spill->tail_used, bytes, size);
    spill->tail_used += size;
    return true;
}

bool hti_spill_read(const struct spill *spill, uint64_t at, uint8_t *bytes, size_t size)
{
    size_t from_file = 0;
    if (at < spill->written) {
        from_file = spill->written - at < size ? (size_t)(spill->written - at) : size;
        if (hti_file_read(spill->file, at, bytes, from_file) != HTRIE_OK)
            return false;
    }
    if (from_file < size)
        memcpy(bytes + from_file, spill->tail + (at + from_file - spill->written),
               size - from_file);
    return true;
}

void hti_spill_rewind(struct spill *spill, uint64_t size)
{
    if (size < spill->written)
        spill->written = size;
    spill->tail_used = (size_t)(size - spill->written);
}
