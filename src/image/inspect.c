/* stats and dump. */
#include <inttypes.h>

#include "entry/dump.h"
#include "entry/stats.h"
#include "image/image.h"

uint32_t htrie_image_format_version(const htrie_image *image)
{
    return image != NULL ? FORMAT_VERSION : 0;
}

size_t htrie_image_value_align(const htrie_image *image)
{
    return image != NULL ? image->align_mask + 1 : 0;
}

htrie_status htrie_image_stats(const htrie_image *image, htrie_statistics *stats)
{
    if (image == NULL || stats == NULL)
        return HTRIE_EINVAL;
    struct index_survey survey;
    if (!hti_image_survey(image, &survey))
        return HTRIE_ECORRUPT;
    const struct census census = {
        .entries = image->count,
        .bytes_held = image->size,
        .bytes_used = survey.payload,
        .nodes = image->groups,
        .slots = (uint64_t)image->groups * group_slots(image->offset_size),
        .slots_used = survey.indexed,
        .depth = survey.longest_probe,
    };
    return hti_census_report(&census, stats);
}

/* One node for the records of each sample. */
static bool dump_records(struct dump *dump, const htrie_image *image)
{
    const struct layout keys_alone = {.value_form = VALUE_NONE};
    for (struct position next = {0, HEADER_SIZE}; next.rank < image->count;) {
        const struct position at = next;
        struct record record;
        if (!position_advance(image, &next, &record))
            return false;
        if (at.rank % SAMPLE_EVERY == 0)
            hti_dump_node(dump, (struct dump_place){image->bytes + at.offset, image, 1, ""},
                          "records from offset %zu", at.offset);
        hti_dump_entry(dump, &keys_alone, (struct key){record.key, record.len}, NULL);
        fputs(" = ", dump->out);
        hti_dump_bytes(dump, (struct key){record.value, record.value_len});
    }
    return true;
}

static void dump_group(struct dump *dump, const htrie_image *image, size_t index)
{
    const uint8_t *const group = image_group(image, index);
    const unsigned used = hti_image_slots_used(image, index);
    hti_dump_node(dump, (struct dump_place){group, image, 1, ""},
                  "group %zu, filter %08" PRIx32 ", %u of %u slots:", index, group_filter(group),
                  used, group_slots(image->offset_size));
    for (unsigned slot = 0; slot < used; slot++)
        fprintf(dump->out, " %02x@%" PRIu64, group[slot],
                group_offset(group, image->offset_size, slot));
}

htrie_status htrie_image_dump(const htrie_image *image, FILE *out, htrie_dump_format format)
{
    struct dump dump;
    if (image == NULL || hti_dump_open(&dump, out, format, NULL, NULL) != HTRIE_OK)
        return HTRIE_EINVAL;
    hti_dump_node(&dump, (struct dump_place){image, NULL, 0, ""}, "image, %zu entries, %zu bytes",
                  image->count, image->size);
    const bool whole = dump_records(&dump, image);
    for (size_t index = 0; index < image->groups; index++)
        dump_group(&dump, image, index);
    const htrie_status status = hti_dump_close(&dump);
    return status == HTRIE_OK && !whole ? HTRIE_ECORRUPT : status;
}
