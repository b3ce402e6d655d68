#include "machine/cpu.h"

#include "base.h"

#include <errno.h>
#include <sched.h>
#include <string.h>

void cpu_pin(size_t cpu)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    if (cpu < CPU_SETSIZE)
        CPU_SET(cpu, &set);
    if (sched_setaffinity(0, sizeof set, &set) != 0)
        fail("cannot pin to CPU %zu: %s", cpu, errno == EINVAL ? "no such CPU" : strerror(errno));
}

size_t cpu_count(void)
{
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? (size_t)CPU_COUNT(&set) : 1;
}
