#include "base/popcount.h"

bool hti_has_popcnt;

#if defined(HAVE_GNU_C) && (defined(__x86_64__) || defined(__i386__))
#include <cpuid.h>

ATTRIBUTE(constructor) static void look_for_popcnt(void)
{
    unsigned eax, ebx, ecx, edx;
    hti_has_popcnt = __get_cpuid(1, &eax, &ebx, &ecx, &edx) != 0 && (ecx & bit_POPCNT) != 0;
}
#endif
