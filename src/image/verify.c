/* Checking every byte of an image. */
#include "image/image.h"

static bool all_zero(const uint8_t *from, const uint8_t *to)
{
    uint8_t bits = 0;
    for (; from < to; from++)
        bits |= *from;
    return bits == 0;
}

/* The records ascend and fill their section, and the samples agree with them. */
static bool records_are_sound(const htrie_image *image)
{
    struct record previous = {0};
    size_t offset = HEADER_SIZE;
    for (size_t rank = 0; rank < image->count; rank++) {
        const struct record record = image_record(image, offset);
        if (record.key == NULL || !all_zero(record.key + record.len, record.value))
            return false;
        if (rank != 0 && bytes_compare(previous.key, previous.len, record.key, record.len) >= 0)
            return false;
        if (rank % SAMPLE_EVERY == 0 &&
            (sample_offset(image, rank / SAMPLE_EVERY) != offset ||
             sample_prefix(image, rank / SAMPLE_EVERY) != key_prefix(record.key, record.len)))
            return false;
        previous = record;
        offset = record_end(image, record);
    }
    return offset == image->records_end && all_zero(image->bytes + offset, image->group_bytes);
}

static bool group_holds(const htrie_image *image, const uint8_t *group, uint64_t hash,
                        size_t offset)
{
    for (unsigned slot = 0; slot < group_slots(image->offset_size); slot++)
        if (group[slot] == slot_tag(hash) &&
            group_offset(group, image->offset_size, slot) == offset)
            return true;
    return false;
}

static bool survey_record(const htrie_image *image, struct index_survey *survey, uint64_t hash,
                          size_t offset)
{
    size_t index = home_group(hash, image->groups);
    for (unsigned probes = 1; probes <= MAX_PROBES; probes++) {
        const uint8_t *const group = image_group(image, index);
        if (probes > survey->longest_probe)
            survey->longest_probe = probes;
        if (group_holds(image, group, hash, offset)) {
            survey->indexed++;
            return true;
        }
        if ((group_filter(group) & filter_bit(hash)) == 0)
            return false;
        index = group_after(index, probes, image->groups);
    }
    return true;
}

bool hti_image_survey(const htrie_image *image, struct index_survey *survey)
{
    *survey = (struct index_survey){0};
    /* A sample's worth at a time, so that the cache misses in the groups overlap. */
    for (struct position next = {0, HEADER_SIZE}; next.rank < image->count;) {
        const size_t count = min_size(image->count - next.rank, SAMPLE_EVERY);
        uint64_t hashes[SAMPLE_EVERY];
        size_t offsets[SAMPLE_EVERY];
        for (size_t i = 0; i < count; i++) {
            struct record record;
            offsets[i] = next.offset;
            if (!position_advance(image, &next, &record))
                return false;
            hashes[i] = image_hash(image->seed, record.key, record.len);
            prefetch(image_group(image, home_group(hashes[i], image->groups)));
            survey->payload += record.len + record.value_len;
        }
        for (size_t i = 0; i < count; i++)
            if (!survey_record(image, survey, hashes[i], offsets[i]))
                return false;
    }
    return true;
}

unsigned hti_image_slots_used(const htrie_image *image, size_t group)
{
    unsigned used = 0;
    for (unsigned slot = 0; slot < group_slots(image->offset_size); slot++)
        used += group_offset(image_group(image, group), image->offset_size, slot) != 0;
    return used;
}

/* Each record claims a slot of its own. So if the counts agree, no slot points anywhere else. */
static bool groups_are_sound(const htrie_image *image)
{
    size_t used = 0;
    for (size_t index = 0; index < image->groups; index++) {
        const uint8_t *const group = image_group(image, index);
        const unsigned slots = hti_image_slots_used(image, index);
        for (unsigned slot = 0; slot < slots; slot++)
            if (group_offset(group, image->offset_size, slot) == 0)
                return false;
        if (!all_zero(group + slots, group + GROUP_FILTER_AT))
            return false;
        used += slots;
    }
    struct index_survey survey;
    return hti_image_survey(image, &survey) && survey.indexed == used;
}

htrie_status htrie_image_verify(const htrie_image *image)
{
    if (image == NULL)
        return HTRIE_EINVAL;
    const size_t summed = image->size - CHECKSUM_SIZE;
    const bool sound = read64(image->bytes + summed) == hti_image_checksum(image->bytes, summed) &&
                       records_are_sound(image) && groups_are_sound(image);
    return sound ? HTRIE_OK : HTRIE_ECORRUPT;
}
