/* What the adapters of maps in files share. Each value is 8 bytes in the file. */
#ifndef BENCH_SAVED_H
#define BENCH_SAVED_H

#include "contenders/contender.h"

/* The one file that such a map lives in, under $TMPDIR or /var/tmp. It is removed at exit. */
const char *saved_path(void);
size_t saved_file_size(void);
void saved_remove(void);

BENCH_INLINE uint64_t saved_value(const void *bytes)
{
    uint64_t value = 0;
    if (bytes)
        memcpy(&value, bytes, sizeof value);
    return value;
}

static inline const char *saved_obstacle(const struct key_shape *shape)
{
    return shape->kind != KEYS_BYTES ? "the keys are integers" : NULL;
}

#endif
