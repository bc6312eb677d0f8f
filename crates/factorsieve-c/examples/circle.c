/* Counts the lattice points (x, y) with x^2 + y^2 from FIRST to LAST, on all cores. With a
 * checkpoint, the same command resumes after a SIGTERM or a crash.
 * Usage: circle FIRST LAST [THREADS [CHECKPOINT [SECONDS]]] */
#include <factorsieve.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

static factorsieve_cancel *cancel;

static void suspend(int signal_number) {
  (void)signal_number;
  factorsieve_cancel_set(cancel);
}

/* By Jacobi's theorem, each prime power gives a factor of the ways to write n as two squares. */
static int32_t count_points(void *context, uint64_t worker, void *part, const factorsieve_batch *batch) {
  (void)context, (void)worker;
  uint64_t points = 0;
  for (uint64_t i = 0; i < batch->count; i++) {
    uint64_t ways = 4;
    for (uint32_t k = batch->offsets[i]; k < batch->offsets[i + 1]; k++) {
      uint64_t residue = batch->primes[k] % 4, e = batch->exponents[k];
      ways *= 1 + (residue == 1) * e - (residue == 3) * (e % 2);
    }
    points += ways;
  }
  *(uint64_t *)part += points;
  return 0;
}

static int32_t add_part(void *total, void *part, uint64_t terms_done) {
  (void)terms_done;
  *(uint64_t *)total += *(uint64_t *)part;
  return 0;
}

int main(int argc, char **argv) {
  if (argc < 3) return fputs("usage: circle FIRST LAST [THREADS [CHECKPOINT [SECONDS]]]\n", stderr), 2;
  uint64_t total = 0;
  factorsieve_options options = {.size = sizeof options, .threads = argc > 3 ? strtoull(argv[3], NULL, 10) : 0};
  factorsieve_job job = {.size = sizeof job, .first = strtoull(argv[1], NULL, 10), .last = strtoull(argv[2], NULL, 10)};
  factorsieve_callbacks callbacks = {.size = sizeof callbacks,
                                     .context = &total,
                                     .part_size = sizeof total,
                                     .step = count_points,
                                     .merge = add_part,
                                     .save_seconds = argc > 5 ? atof(argv[5]) : 0};
  factorsieve_engine *engine;

  factorsieve_status status = factorsieve_engine_new(&options, &engine);
  if (!status) status = factorsieve_cancel_new(&cancel);
  job.cancel = cancel;
  signal(SIGTERM, suspend);
  if (!status && argc > 4)
    status = factorsieve_checkpoint_open(argv[4], &job, "circle", &total, sizeof total, &callbacks.checkpoint);
  if (!status) status = factorsieve_fold(engine, &job, &callbacks);
  if (status) fprintf(stderr, "%s\n", factorsieve_last_error());
  else printf("%" PRIu64 "\n", total);

  signal(SIGTERM, SIG_DFL);
  factorsieve_checkpoint_free(callbacks.checkpoint);
  factorsieve_cancel_free(cancel);
  factorsieve_engine_free(engine);
  return status;
}
