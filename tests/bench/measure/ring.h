/* The other way to share a container: give it to one thread, and send that thread the work. */
#ifndef BENCH_RING_H
#define BENCH_RING_H

#include "measure/trial.h"

/* Returns NULL, or why this build has no ring. */
const char *ring_missing(void);

/* One thread sends the script; another applies it to the trial's map and checks the answers. */
void ring_run(const struct trial *trial, struct measure measure, const struct script *script,
              size_t first_stamp);

#endif
