/* Loading an image into a hash trie. */
#include <htrie/image.h>

#include "entry/options.h"

static int load_entry(const void *key, size_t len, const void *value, size_t value_len, void *map)
{
    const struct layout *const layout = &hti_map_config(map)->layout;
    if (layout->value_form == VALUE_INLINE && value_len != layout->value_size)
        return HTRIE_EINVAL;
    return htrie_set(map, key, len, value);
}

htrie_status htrie_image_load(const htrie_image *image, const htrie_options *options, htrie **out)
{
    htrie_status status = htrie_create(options, out);
    if (status != HTRIE_OK)
        return status;
    if (hti_map_config(*out)->layout.value_form == VALUE_POINTER)
        status = HTRIE_EINVAL;
    else
        status = (htrie_status)htrie_image_walk(image, load_entry, *out);
    if (status != HTRIE_OK) {
        htrie_destroy(*out);
        *out = NULL;
    }
    return status;
}
