/* The system's mutex. lock.h builds on it. */
#ifndef HTRIE_BASE_MUTEX_H
#define HTRIE_BASE_MUTEX_H

#include "base/system.h"

#ifdef _WIN32

/* A slim reader/writer lock. Its functions are in system_windows.c, so that the macros of
 * <windows.h> reach no other file. */
struct mutex {
    void *state;
};

#define MUTEX_INITIALIZER \
    {                     \
        0                 \
    }
#define mutex_destroy(mutex) ((void)(mutex))
#define mutex_try hti_mutex_try
#define mutex_take hti_mutex_take
#define mutex_give hti_mutex_give

bool hti_mutex_try(struct mutex *mutex);
void hti_mutex_take(struct mutex *mutex);
void hti_mutex_give(struct mutex *mutex);

#elif defined(HAVE_PTHREADS)

struct mutex {
    pthread_mutex_t state;
};

#define MUTEX_INITIALIZER         \
    {                             \
        PTHREAD_MUTEX_INITIALIZER \
    }
#define mutex_destroy(mutex) pthread_mutex_destroy(&(mutex)->state)
#define mutex_try(mutex) (pthread_mutex_trylock(&(mutex)->state) == 0)
#define mutex_take(mutex) pthread_mutex_lock(&(mutex)->state)
#define mutex_give(mutex) pthread_mutex_unlock(&(mutex)->state)

#else /* there is only one thread */

struct mutex {
    char unused;
};

#define MUTEX_INITIALIZER \
    {                     \
        0                 \
    }
#define mutex_destroy(mutex) ((void)(mutex))
#define mutex_try(mutex) ((mutex) != NULL)
#define mutex_take(mutex) ((void)(mutex))
#define mutex_give(mutex) ((void)(mutex))

#endif

#endif
