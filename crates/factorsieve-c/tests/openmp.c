/* Prints the engine's default threads, and the CPUs that its workers may use, in an OpenMP host. */
#define _GNU_SOURCE
#include "expect.h"
#include <sched.h>

static cpu_set_t own_cpus(void) {
  cpu_set_t cpus;
  EXPECT(!sched_getaffinity(0, sizeof cpus, &cpus));
  return cpus;
}

static _Thread_local int is_caller;

/* The caller may help its workers, and then stays where OpenMP has put it. */
static int32_t step(void *context, uint64_t worker, void *part, const factorsieve_batch *batch) {
  (void)context, (void)worker, (void)batch;
  if (!is_caller) *(cpu_set_t *)part = own_cpus();
  return 0;
}

static int32_t merge(void *context, void *part, uint64_t terms_done) {
  (void)terms_done;
  cpu_set_t *seen = context, *cpus = part;
  EXPECT(!CPU_COUNT(seen) || !CPU_COUNT(cpus) || CPU_EQUAL(seen, cpus));
  CPU_OR(seen, seen, cpus);
  return 0;
}

int main(void) {
  int team = 0;
#pragma omp parallel reduction(+ : team)
  team++;
  EXPECT(team > 0);
  is_caller = 1;
  cpu_set_t before = own_cpus(), seen;
  CPU_ZERO(&seen);

  factorsieve_engine *engine;
  WORKS(factorsieve_engine_new(NULL, &engine));
  printf("%d threads, workers on", (int)factorsieve_engine_threads(engine));
  factorsieve_engine_free(engine);

  factorsieve_options options = {.size = sizeof options, .threads = 2};
  factorsieve_job job = {.size = sizeof job, .last = 20000000};
  factorsieve_callbacks callbacks = {.size = sizeof callbacks, .context = &seen, .part_size = sizeof seen,
                                     .columns = "mobius", .step = step, .merge = merge};
  WORKS(factorsieve_engine_new(&options, &engine));
  WORKS(factorsieve_fold(engine, &job, &callbacks));
  factorsieve_engine_free(engine);
  for (int cpu = 0; cpu < CPU_SETSIZE; cpu++)
    if (CPU_ISSET(cpu, &seen)) printf(" %d", cpu);
  puts("");
  cpu_set_t after = own_cpus();
  EXPECT(CPU_EQUAL(&before, &after));
  return 0;
}
