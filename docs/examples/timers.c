/* timers LIMIT PERIOD...: run a repeating timer for each period, on a simulated clock. */
#define HTRIE_TYPED_VERSION 10200 /* for queue_seek */
#include <htrie/typed.h>
#include <inttypes.h>
#include <stdlib.h>

/* The id keeps timers with one deadline apart. A timer is cancelled by removing its key. */
struct alarm {
    uint64_t deadline;
    uint32_t id;
};

HTRIE_DEFINE_ORDERED_MAP(queue, struct alarm, uint64_t, deadline, id)

/* 0 for anything but a number from 1 to UINT32_MAX. */
static uint64_t parse_time(const char *text)
{
    char *end;
    const unsigned long long time = strtoull(text, &end, 10);
    return *end == '\0' && time <= UINT32_MAX ? time : 0;
}

static htrie_status run_until(queue *timers, uint64_t limit)
{
    htrie_status status = HTRIE_OK;
    queue_entry due;
    while (status == HTRIE_OK && queue_first(timers, &due) && due.key.deadline <= limit) {
        /* Entries move in a packed map, so the value is copied before anything changes. */
        const uint64_t period = *due.value;
        printf("%" PRIu64 ": timer %" PRIu32 "\n", due.key.deadline, due.key.id);
        status = htrie_ordered_pop_first(queue_base(timers), NULL, NULL, NULL);
        if (status == HTRIE_OK)
            status =
                queue_add(timers, (struct alarm){due.key.deadline + period, due.key.id}, period);
    }
    return status;
}

int main(int argc, char **argv)
{
    bool usable = argc >= 3;
    for (int i = 1; i < argc; i++)
        usable = usable && parse_time(argv[i]) != 0;
    if (!usable) {
        fputs("usage: timers LIMIT PERIOD...\n", stderr);
        return 2;
    }

    queue *timers;
    htrie_status status = queue_create(HTRIE_OPTIONS(.flags = HTRIE_ORDERED_PACKED), &timers);
    for (int i = 2; status == HTRIE_OK && i < argc; i++) {
        const uint64_t period = parse_time(argv[i]);
        status = queue_add(timers, (struct alarm){period, (uint32_t)i - 1}, period);
    }
    const uint64_t limit = parse_time(argv[1]);
    if (status == HTRIE_OK)
        status = run_until(timers, limit);

    queue_entry next;
    if (status != HTRIE_OK)
        fprintf(stderr, "timers: %s\n", htrie_strerror(status));
    else if (queue_seek(timers, (struct alarm){limit, UINT32_MAX}, HTRIE_SEEK_GT, &next))
        printf("next at %" PRIu64 "\n", next.key.deadline);
    queue_destroy(timers);
    return status != HTRIE_OK;
}
