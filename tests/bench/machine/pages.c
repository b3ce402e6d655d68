#include "machine/pages.h"

#include "base.h"

#include <sys/mman.h>

/* Holds the length of the mapping, and keeps what follows on a cache line. */
enum { HEADER = 64 };

void *pages_alloc(size_t count, size_t size)
{
    const size_t length = HEADER + count * size;
    void *base = MAP_FAILED;
    if (count <= (SIZE_MAX - HEADER) / size)
        base = mmap(NULL, length, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (base == MAP_FAILED)
        fail("out of memory for %.0f bytes of input", (double)count * (double)size);
    madvise(base, length, MADV_HUGEPAGE); /* only advice: small pages do as well, more slowly */
    *(size_t *)base = length;
    return (char *)base + HEADER;
}

void pages_free(void *memory)
{
    if (!memory)
        return;
    void *base = (char *)memory - HEADER;
    munmap(base, *(size_t *)base);
}
