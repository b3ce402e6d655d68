/*
 * Callers whose structs are shorter and longer than the library's, as those of an earlier and of a
 * later release would be. Never change it.
 */
#include "client.h"

enum { ROOM = 1024, JUNK = 0xa5, CONTAINERS = 4 };

/* Whatever lies past the size that a caller declares is junk, and must be left alone. */
union sized {
    htrie_options options;
    htrie_statistics statistics;
    unsigned char bytes[ROOM];
};

static union sized sized(size_t size, int filler)
{
    union sized room;
    const uint32_t declared = (uint32_t)size;
    memset(room.bytes, JUNK, ROOM);
    memset(room.bytes, filler, size);
    memcpy(room.bytes, &declared, sizeof declared);
    return room;
}

static bool all_are(const union sized *room, size_t from, size_t to, int byte)
{
    while (from < to && room->bytes[from] == byte)
        from++;
    return from == to;
}

#define TRY(type)                                                               \
    static htrie_status try_##type(const union sized *given, union sized *told) \
    {                                                                           \
        struct type *map;                                                       \
        const htrie_status status = type##_create(&given->options, &map);       \
        if (status != HTRIE_OK) {                                               \
            EXPECT(map == NULL);                                                \
            return status;                                                      \
        }                                                                       \
        OK(type##_set(map, KEY("key"), NULL));                                  \
        OK(type##_stats(map, &told->statistics));                               \
        type##_destroy(map);                                                    \
        return HTRIE_OK;                                                        \
    }
TRY(htrie)
TRY(htrie_persistent)
TRY(htrie_ordered)
TRY(htrie_concurrent)

/* Makes a container of one entry with the given options, and gets its statistics. */
typedef htrie_status try_fn(const union sized *given, union sized *told);

static void shorter(try_fn *try)
{
    const size_t size = offsetof(htrie_statistics, bytes_held);
    const union sized given = sized(offsetof(htrie_options, hash), 0);
    union sized told = sized(size, JUNK);
    OK(try(&given, &told));
    EXPECT(told.statistics.struct_size == size && told.statistics.entries == 1);
    EXPECT(all_are(&told, size, ROOM, JUNK));
}

static void longer(try_fn *try)
{
    const size_t size = ROOM / 2;
    union sized given = sized(size, 0), told = sized(size, JUNK);
    OK(try(&given, &told));
    EXPECT(told.statistics.struct_size == size && told.statistics.entries == 1);
    EXPECT(all_are(&told, sizeof told.statistics, size, 0) && all_are(&told, size, ROOM, JUNK));

    given.bytes[size - 1] = 1;
    EXPECT(try(&given, &told) == HTRIE_EINVAL);
    given.bytes[size - 1] = 0;
    given.options.flags = UINT32_C(1) << 31;
    EXPECT(try(&given, &told) == HTRIE_EINVAL);
}

/* A size of 0 stands for the fields of release 1.0, however many there are by now. */
static void unsized(try_fn *try)
{
    const size_t size = offsetof(htrie_statistics, fill) + sizeof(double);
    union sized given = sized(offsetof(htrie_options, value_size) + sizeof(size_t), 0);
    union sized told = sized(size, JUNK);
    given.options.struct_size = told.statistics.struct_size = 0;
    OK(try(&given, &told));
    EXPECT(told.statistics.entries == 1 && told.statistics.fill >= 0);
    EXPECT(all_are(&told, size, ROOM, JUNK));
}

int main(void)
{
    try_fn *const tries[CONTAINERS] = {try_htrie, try_htrie_persistent, try_htrie_ordered,
                                       try_htrie_concurrent};
    for (size_t i = 0; i < CONTAINERS; i++) {
        shorter(tries[i]);
        longer(tries[i]);
        unsized(tries[i]);
    }
    return EXIT_SUCCESS;
}
