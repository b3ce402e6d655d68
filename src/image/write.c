/*
 * Writing an image from front to back, in two merges. The first learns all that the header says.
 * The second writes the records, and meanwhile fills the groups and the samples in memory.
 */
#include "image/builder.h"
#include "image/output.h"
#include "siphash.h"

enum {
    /* Writes of a whole huge page let the system cache the file, and map it, in huge pages. */
    OUTPUT_BUFFER = 2 << 20,
    /* Keys wait this many turns for their home group to reach the cache. */
    INDEX_QUEUE = 16,
};

/* A test's build may set this lower, to reach wide offsets with a small image. */
#ifndef HTRIE_NARROW_IMAGE_LIMIT
#define HTRIE_NARROW_IMAGE_LIMIT UINT32_MAX
#endif

/* Gives `size` bytes of a key, at most KEY_PIECE, or NULL if they cannot be read. */
ALWAYS_INLINE const uint8_t *key_piece(const struct spill *spill, struct pending entry, size_t at,
                                       size_t size, uint8_t room[KEY_PIECE])
{
    if (likely(entry.len <= SMALL_ENTRY))
        return entry.head;
    return hti_spill_read(spill, pending_spilled_at(entry) + at, room, size) ? room : NULL;
}

static uint64_t key_end(uint64_t offset, struct pending entry)
{
    return offset + length_size(entry.len) + length_size(entry.value_len) + entry.len;
}

/* ---- The first merge ---- */

struct plan {
    const struct spill *spill;
    struct header header;
    uint64_t digest;
};

static uint64_t digest_step(uint64_t digest, uint64_t number, const uint8_t *bytes, size_t size)
{
    uint8_t key[16];
    write_number(key, digest, 8);
    write_number(key + 8, number, 8);
    return hti_siphash13(bytes, size, key);
}

/* The seed comes from a digest of all the keys. So the same keys give the same bytes, and yet
 * nobody can choose keys to collide under a seed, because choosing them changes it. */
static bool plan_entry(struct pending entry, void *ctx)
{
    struct plan *const plan = ctx;
    struct header *const header = &plan->header;
    header->count++;
    if (header->records_end <= MAX_IMAGE_SIZE)
        header->records_end =
            align_offset(key_end(header->records_end, entry), header->value_align) +
            entry.value_len;
    for (size_t at = 0; at == 0 || at < entry.len; at += KEY_PIECE) {
        uint8_t room[KEY_PIECE];
        const size_t size = min_size(entry.len - at, KEY_PIECE);
        const uint8_t *const piece = key_piece(plan->spill, entry, at, size, room);
        if (piece == NULL)
            return false;
        plan->digest = digest_step(plan->digest, entry.len, piece, size);
    }
    return true;
}

static htrie_status plan_image(htrie_image_builder *builder, struct sorted sorted,
                               struct header *header)
{
    struct plan plan = {
        .spill = &builder->spill,
        .header = {.records_end = HEADER_SIZE, .value_align = (uint32_t)builder->value_align},
    };
    const htrie_status status = hti_builder_merge(builder, sorted, plan_entry, &plan);
    if (status != HTRIE_OK)
        return status;
    *header = plan.header;
    header->seed.first = digest_step(plan.digest, 0, (const uint8_t *)"1", 1);
    header->seed.second = digest_step(plan.digest, 0, (const uint8_t *)"2", 1);
    const bool narrow = header->records_end <= HTRIE_NARROW_IMAGE_LIMIT;
    header->offset_size = narrow ? NARROW_OFFSET : WIDE_OFFSET;
    /* At 9.25 keys in 12 slots, or 5.75 in 8, 96% of keys have a slot in their home group. */
    header->groups = 4 * header->count / (narrow ? 37 : 23) + 1;
    header->size = header_samples_end(header) + CHECKSUM_SIZE;
    return header->size <= MAX_IMAGE_SIZE ? HTRIE_OK : HTRIE_ETOOBIG;
}

/* ---- The second merge ---- */

struct writer {
    const struct spill *spill;
    struct header header;
    struct output output;
    uint8_t *groups; /* and after them, the samples */
    uint64_t rank;
    struct waiting_key {
        uint64_t hash, offset;
    } queue[INDEX_QUEUE];
};

static void index_key(const struct writer *writer, struct waiting_key key)
{
    const unsigned offset_size = writer->header.offset_size;
    const unsigned slots = group_slots(offset_size);
    const size_t groups = (size_t)writer->header.groups;
    size_t index = home_group(key.hash, groups);
    for (unsigned probes = 1; probes <= MAX_PROBES; probes++) {
        uint8_t *const group = writer->groups + index * GROUP_SIZE;
        unsigned used = 0;
        for (unsigned slot = 0; slot < slots; slot++)
            used += group_offset(group, offset_size, slot) != 0;
        if (used < slots) {
            group[used] = slot_tag(key.hash);
            write_number(group + GROUP_OFFSETS_AT + used * offset_size, key.offset, offset_size);
            return;
        }
        write_number(group + GROUP_FILTER_AT, group_filter(group) | filter_bit(key.hash), 4);
        index = group_after(index, probes, groups);
    }
}

static bool index_entry(struct writer *writer, struct pending entry, uint64_t offset)
{
    const struct seed seed = writer->header.seed;
    uint64_t state = seed.second;
    for (size_t at = 0; at == 0 || at < entry.len; at += KEY_PIECE) {
        uint8_t room[KEY_PIECE];
        const size_t size = min_size(entry.len - at, KEY_PIECE);
        const uint8_t *const piece = key_piece(writer->spill, entry, at, size, room);
        if (piece == NULL)
            return false;
        state = hash_piece(seed, state, piece, size);
    }
    struct waiting_key *const turn = &writer->queue[writer->rank % INDEX_QUEUE];
    if (writer->rank >= INDEX_QUEUE)
        index_key(writer, *turn);
    *turn = (struct waiting_key){hash_finish(state, entry.len), offset};
    const size_t groups = (size_t)writer->header.groups;
    prefetch(writer->groups + home_group(turn->hash, groups) * GROUP_SIZE);

    if (writer->rank % SAMPLE_EVERY == 0) {
        uint8_t *const sample =
            writer->groups + groups * GROUP_SIZE + writer->rank / SAMPLE_EVERY * SAMPLE_SIZE;
        store64(sample, big_endian64(key_prefix(entry.head, entry.len)));
        write_number(sample + SAMPLE_OFFSET_AT, offset, 8);
    }
    writer->rank++;
    return true;
}

static bool write_entry(struct pending entry, void *ctx)
{
    struct writer *const writer = ctx;
    struct output *const output = &writer->output;
    const uint64_t align = writer->header.value_align;
    /* An entry starts as its record does. */
    const size_t lengths = length_size(entry.len) + length_size(entry.value_len);
    if (!index_entry(writer, entry, output_offset(output)))
        return false;
    if (likely(!is_large(entry.len, entry.value_len)))
        return output_bytes(output, entry.head - lengths, lengths + entry.len) &&
               output_padding(output, align) &&
               output_bytes(output, entry.head + entry.len, entry.value_len);
    const uint64_t at = pending_spilled_at(entry);
    const size_t head = head_size(entry.len);
    return output_bytes(output, entry.head - lengths, lengths + head) &&
           hti_output_any(output, NULL, writer->spill, at + head, entry.len - head) &&
           output_padding(output, align) &&
           hti_output_any(output, NULL, writer->spill, at + entry.len, entry.value_len);
}

static htrie_status write_sections(htrie_image_builder *builder, struct writer *writer)
{
    struct sorted sorted;
    if (!hti_builder_sort(builder, &sorted))
        return HTRIE_EIO;
    const struct header *const header = &writer->header;
    htrie_status status = plan_image(builder, sorted, &writer->header);
    if (status != HTRIE_OK)
        return status;

    struct output *const output = &writer->output;
    const uint64_t index_size = header_samples_end(header) - header_groups_at(header);
    output->size = header->size < OUTPUT_BUFFER ? (size_t)header->size : OUTPUT_BUFFER;
    if (!hti_builder_reserve(builder, &builder->output_space,
                             output->size + GROUP_SIZE + index_size, 0))
        return HTRIE_ENOMEM;
    output->buffer = builder->output_space.bytes;
    writer->groups = output->buffer + output->size;
    writer->groups += padding_at(writer->groups, GROUP_SIZE);
    memset(writer->groups, 0, (size_t)index_size);

    XXH64_reset(&output->checksum, 0);
    hti_header_write(header, output->buffer);
    output->used = HEADER_SIZE;
    status = hti_builder_merge(builder, sorted, write_entry, writer);
    if (status != HTRIE_OK)
        return status;
    for (uint64_t rank = writer->rank > INDEX_QUEUE ? writer->rank - INDEX_QUEUE : 0;
         rank < writer->rank; rank++)
        index_key(writer, writer->queue[rank % INDEX_QUEUE]);
    const bool written = output_padding(output, GROUP_SIZE) &&
                         output_bytes(output, writer->groups, (size_t)index_size) &&
                         hti_output_finish(output);
    return written ? HTRIE_OK : HTRIE_EIO;
}

static htrie_status write_image(htrie_image_builder *builder, FILE *stream, struct file file)
{
    struct writer writer = {.spill = &builder->spill, .output = {.stream = stream, .file = file}};
    const htrie_status status = write_sections(builder, &writer);
    hti_builder_release(builder, &builder->merge_space);
    hti_builder_release(builder, &builder->output_space);
    return status;
}

htrie_status htrie_image_builder_write(htrie_image_builder *builder, FILE *out)
{
    if (builder == NULL || out == NULL)
        return HTRIE_EINVAL;
    return write_image(builder, out, (struct file){FILE_CLOSED});
}

htrie_status htrie_image_builder_save(htrie_image_builder *builder, const char *path)
{
    if (builder == NULL || path == NULL)
        return HTRIE_EINVAL;
    struct replacement replacement;
    if (!hti_replacement_begin(&replacement, path))
        return HTRIE_EIO;
    const htrie_status status = write_image(builder, NULL, replacement.file);
    if (status != HTRIE_OK) {
        hti_replacement_abandon(&replacement);
        return status;
    }
    return hti_replacement_commit(&replacement) ? HTRIE_OK : HTRIE_EIO;
}
