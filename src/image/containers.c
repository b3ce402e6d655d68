/* Saving a container. No other file of the image refers to the siblings of htrie. */
#include <htrie/concurrent.h>
#include <htrie/image.h>
#include <htrie/ordered.h>
#include <htrie/persistent.h>

#include "entry/options.h"

struct saving {
    htrie_image_builder *builder;
    size_t value_size;
};

static int save_entry(const void *key, size_t len, void *value, void *ctx)
{
    const struct saving *const saving = ctx;
    return htrie_image_builder_add(saving->builder, key, len, value, saving->value_size);
}

typedef int walk_container_fn(const void *map, struct saving *saving);

static htrie_status save_container(const void *map, const struct config *config,
                                   walk_container_fn *walk, const char *path,
                                   const htrie_image_options *options)
{
    if (path == NULL || config->layout.value_form == VALUE_POINTER)
        return HTRIE_EINVAL;
    struct saving saving = {
        .value_size = config->layout.value_form == VALUE_INLINE ? config->layout.value_size : 0};
    htrie_status status = htrie_image_builder_create(options, &saving.builder);
    if (status == HTRIE_OK)
        status = (htrie_status)walk(map, &saving);
    if (status == HTRIE_OK)
        status = htrie_image_builder_save(saving.builder, path);
    htrie_image_builder_destroy(saving.builder);
    return status;
}

static int add_map(const void *map, struct saving *saving)
{
    return htrie_walk(map, save_entry, saving);
}

htrie_status htrie_image_save_map(const htrie *map, const char *path,
                                  const htrie_image_options *options)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    return save_container(map, hti_map_config(map), add_map, path, options);
}

static int add_ordered(const void *map, struct saving *saving)
{
    return htrie_ordered_walk(map, save_entry, saving);
}

htrie_status htrie_image_save_ordered(const htrie_ordered *map, const char *path,
                                      const htrie_image_options *options)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    return save_container(map, hti_ordered_config(map), add_ordered, path, options);
}

static int add_persistent(const void *map, struct saving *saving)
{
    return htrie_persistent_walk(map, save_entry, saving);
}

htrie_status htrie_image_save_persistent(const htrie_persistent *map, const char *path,
                                         const htrie_image_options *options)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    return save_container(map, hti_persistent_config(map), add_persistent, path, options);
}

static int add_concurrent(const void *map, struct saving *saving)
{
    return htrie_concurrent_walk(map, save_entry, saving);
}

htrie_status htrie_image_save_concurrent(const htrie_concurrent *map, const char *path,
                                         const htrie_image_options *options)
{
    if (map == NULL)
        return HTRIE_EINVAL;
    return save_container(map, hti_concurrent_config(map), add_concurrent, path, options);
}
