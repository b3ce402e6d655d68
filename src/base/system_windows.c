/* system.h and mutex.h for Windows 7 and later. */
#include "base/system.h"

#include "base/mutex.h"
#include "siphash.h"

#ifdef _WIN32
#include <windows.h>
/* After <windows.h>, which it needs. */
#include <ntsecapi.h>

/* For a sandbox that denies the generator: the clocks and the address layout. */
static void entropy_from_process(uint64_t *words, size_t n)
{
    const uint8_t key[16] = {0};
    LARGE_INTEGER ticks;
    FILETIME now;
    QueryPerformanceCounter(&ticks);
    GetSystemTimeAsFileTime(&now);
    for (size_t i = 0; i < n; i++) {
        const uint64_t facts[] = {i,
                                  (uint64_t)ticks.QuadPart,
                                  now.dwLowDateTime,
                                  now.dwHighDateTime,
                                  GetCurrentProcessId(),
                                  (uintptr_t)&now,
                                  (uintptr_t)GetProcessHeap()};
        words[i] = hti_siphash24(facts, sizeof facts, key);
    }
}

/* RtlGenRandom is the generator behind BCryptGenRandom, in a library that is linked by default. */
void hti_system_entropy(uint64_t *words, size_t n)
{
    if (!RtlGenRandom(words, (ULONG)(n * sizeof *words)))
        entropy_from_process(words, n);
}

/* Wine 8's FlushProcessWriteBuffers is a stub, so under Wine the readers keep their own fences. */
bool hti_system_barrier_ready(void)
{
    const HMODULE kernel = GetModuleHandleW(L"ntdll.dll");
    return kernel != NULL && GetProcAddress(kernel, "wine_get_version") == NULL;
}

bool hti_system_barrier(void)
{
    FlushProcessWriteBuffers();
    return true;
}

uint64_t hti_system_clock(void)
{
    LARGE_INTEGER count, frequency;
    QueryPerformanceCounter(&count);
    QueryPerformanceFrequency(&frequency);
    const uint64_t ticks = (uint64_t)count.QuadPart, rate = (uint64_t)frequency.QuadPart;
    return ticks / rate * 1000000000 + ticks % rate * 1000000000 / rate;
}

void hti_system_yield(void)
{
    SwitchToThread();
}

/* Sleep waits for a tick of up to 16 ms, but finer timers came only with Windows 10. */
void hti_system_nap(void)
{
    enum { HIGH_RESOLUTION = 2, NAP = 2000 /* in units of 100 ns */ };
    const HANDLE timer = CreateWaitableTimerExW(NULL, NULL, HIGH_RESOLUTION, TIMER_ALL_ACCESS);
    const LARGE_INTEGER from_now = {.QuadPart = -NAP};
    if (timer != NULL && SetWaitableTimer(timer, &from_now, 0, NULL, NULL, FALSE))
        WaitForSingleObject(timer, INFINITE);
    else
        Sleep(1);
    if (timer != NULL)
        CloseHandle(timer);
}

/* Windows has no cancellation, and ExitThread unwinds nothing. */
void hti_system_with_cleanup(void (*body)(void *), void (*cleanup)(void *), void *argument)
{
    (void)cleanup;
    body(argument);
}

_Static_assert(sizeof(struct mutex) == sizeof(SRWLOCK), "a mutex is a slim lock");

bool hti_mutex_try(struct mutex *mutex)
{
    return TryAcquireSRWLockExclusive((SRWLOCK *)mutex) != 0;
}

void hti_mutex_take(struct mutex *mutex)
{
    AcquireSRWLockExclusive((SRWLOCK *)mutex);
}

void hti_mutex_give(struct mutex *mutex)
{
    ReleaseSRWLockExclusive((SRWLOCK *)mutex);
}
#endif
