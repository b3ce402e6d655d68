#include "machine/counters.h"

#include "base.h"

#include <errno.h>
#include <linux/perf_event.h>
#include <math.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static const struct event {
    enum counter_set set;
    const char *name;
    uint64_t config;
} events[] = {
    {COUNTERS_HARDWARE, "cycles", PERF_COUNT_HW_CPU_CYCLES},
    {COUNTERS_HARDWARE, "instructions", PERF_COUNT_HW_INSTRUCTIONS},
    {COUNTERS_HARDWARE, "cache-misses", PERF_COUNT_HW_CACHE_MISSES},
    {COUNTERS_HARDWARE, "branch-misses", PERF_COUNT_HW_BRANCH_MISSES},
    {COUNTERS_SOFTWARE, "task-clock", PERF_COUNT_SW_TASK_CLOCK},
    {COUNTERS_SOFTWARE, "page-faults", PERF_COUNT_SW_PAGE_FAULTS},
};

static int open_event(const struct event *event)
{
    struct perf_event_attr attr = {
        .type = event->set == COUNTERS_HARDWARE ? PERF_TYPE_HARDWARE : PERF_TYPE_SOFTWARE,
        .size = sizeof attr,
        .config = event->config,
        .read_format = PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING,
        .inherit = 1,
        .exclude_kernel = 1, /* all that an unprivileged user may ask for */
        .exclude_hv = 1,
    };
    return (int)syscall(SYS_perf_event_open, &attr, 0, -1, -1, PERF_FLAG_FD_CLOEXEC);
}

int counters_open(struct counters *counters, enum counter_set set)
{
    int error = 0;
    *counters = (struct counters){0};
    for (size_t i = 0; i < COUNT_OF(events); i++) {
        if (events[i].set != set)
            continue;
        const int fd = open_event(&events[i]);
        if (fd < 0) {
            error = errno;
            continue;
        }
        counters->names[counters->count] = events[i].name;
        counters->fds[counters->count++] = fd;
    }
    return counters->count ? 0 : error;
}

void counters_close(struct counters *counters)
{
    while (counters->count)
        close(counters->fds[--counters->count]);
}

void counters_read(const struct counters *counters, struct reading readings[MAX_COUNTERS])
{
    for (size_t i = 0; i < counters->count; i++)
        if (read(counters->fds[i], &readings[i], sizeof *readings) != (ssize_t)sizeof *readings)
            fail("cannot read the %s counter: %s", counters->names[i], strerror(errno));
}

double events_between(struct reading before, struct reading after)
{
    if (after.running_ns == before.running_ns)
        return NAN;
    return (double)(after.count - before.count) * (double)(after.enabled_ns - before.enabled_ns) /
           (double)(after.running_ns - before.running_ns);
}
