/* Writing the header, and telling what is wrong with a file from it. */
#include "image/hash.h"

enum header_field {
    AT_VERSION = 8,
    AT_HASH = 12,
    AT_REQUIRED_FEATURES = 16,
    AT_OPTIONAL_FEATURES = 20,
    AT_SIZE = 24,
    AT_COUNT = 32,
    AT_RECORDS_END = 40,
    AT_GROUPS = 48,
    AT_SEED = 56,
    AT_VALUE_ALIGN = 72,
    AT_OFFSET_SIZE = 76,
    AT_RESERVED = 80,
    AT_CHECKSUM = 120,
};

enum { HASH_FOLD = 1, MIN_RECORD_SIZE = 2 };

static const uint8_t magic[AT_VERSION] = {0x89, 'H', 'T', 'R', 'I', 'E', '\r', '\n'};

uint64_t hti_image_checksum(const uint8_t *bytes, size_t size)
{
    assume(bytes != NULL);
    return XXH64(bytes, size, 0);
}

void hti_header_write(const struct header *header, uint8_t bytes[HEADER_SIZE])
{
    memset(bytes, 0, HEADER_SIZE);
    memcpy(bytes, magic, sizeof magic);
    write_number(bytes + AT_VERSION, FORMAT_VERSION, 4);
    write_number(bytes + AT_HASH, HASH_FOLD, 4);
    write_number(bytes + AT_SIZE, header->size, 8);
    write_number(bytes + AT_COUNT, header->count, 8);
    write_number(bytes + AT_RECORDS_END, header->records_end, 8);
    write_number(bytes + AT_GROUPS, header->groups, 8);
    write_number(bytes + AT_SEED, header->seed.first, 8);
    write_number(bytes + AT_SEED + 8, header->seed.second, 8);
    write_number(bytes + AT_VALUE_ALIGN, header->value_align, 4);
    write_number(bytes + AT_OFFSET_SIZE, header->offset_size, 4);
    write_number(bytes + AT_CHECKSUM, hti_image_checksum(bytes, AT_CHECKSUM), 8);
}

/* Each test bounds the numbers that the next ones compute with. */
static bool sections_fit(const struct header *header)
{
    const uint32_t align = header->value_align;
    return align != 0 && align <= HTRIE_IMAGE_MAX_ALIGN && (align & (align - 1)) == 0 &&
           (header->offset_size == NARROW_OFFSET || header->offset_size == WIDE_OFFSET) &&
           header->size <= MAX_IMAGE_SIZE && header->records_end >= HEADER_SIZE &&
           header->records_end <= header->size &&
           header->records_end >> 8 * header->offset_size == 0 &&
           header->count <= (header->records_end - HEADER_SIZE) / MIN_RECORD_SIZE &&
           header->groups != 0 && header->groups <= header->size / GROUP_SIZE &&
           header_samples_end(header) + CHECKSUM_SIZE <= header->size;
}

/* Only an optional feature may use the reserved bytes, or the space before the checksum. */
static bool has_extras(const struct header *header, const uint8_t *bytes)
{
    uint8_t reserved = 0;
    for (size_t at = AT_RESERVED; at < AT_CHECKSUM; at++)
        reserved |= bytes[at];
    return reserved != 0 || header_samples_end(header) + CHECKSUM_SIZE != header->size;
}

htrie_status hti_header_read(struct header *header, const uint8_t *bytes, uint64_t size)
{
    if (size != 0 && memcmp(bytes, magic, size < sizeof magic ? (size_t)size : sizeof magic) != 0)
        return HTRIE_EFOREIGN;
    if (size < HEADER_SIZE)
        return HTRIE_ETRUNCATED;
    /* Every version has this checksum, so a damaged version number is not taken for a new one. */
    if (read64(bytes + AT_CHECKSUM) != hti_image_checksum(bytes, AT_CHECKSUM))
        return HTRIE_ECORRUPT;
    if (read32(bytes + AT_VERSION) != FORMAT_VERSION || read32(bytes + AT_HASH) != HASH_FOLD ||
        read32(bytes + AT_REQUIRED_FEATURES) != 0)
        return HTRIE_EVERSION;
    *header = (struct header){
        .size = read64(bytes + AT_SIZE),
        .count = read64(bytes + AT_COUNT),
        .records_end = read64(bytes + AT_RECORDS_END),
        .groups = read64(bytes + AT_GROUPS),
        .seed = {read64(bytes + AT_SEED), read64(bytes + AT_SEED + 8)},
        .value_align = read32(bytes + AT_VALUE_ALIGN),
        .offset_size = read32(bytes + AT_OFFSET_SIZE),
    };
    if (!sections_fit(header) || size > header->size ||
        (read32(bytes + AT_OPTIONAL_FEATURES) == 0 && has_extras(header, bytes)))
        return HTRIE_ECORRUPT;
    return size < header->size ? HTRIE_ETRUNCATED : HTRIE_OK;
}
