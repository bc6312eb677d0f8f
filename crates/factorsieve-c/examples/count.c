/* The summary of [START, STOP], by default the last ten million integers below 10^16. */
#include <factorsieve.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  factorsieve_job job = {.size = sizeof job, .first = 9999999990000000, .last = 9999999999999999};
  factorsieve_summary summary = {.size = sizeof summary};
  factorsieve_engine *engine;

  if (argc == 3) {
    job.first = strtoull(argv[1], NULL, 10);
    job.last = strtoull(argv[2], NULL, 10);
  }
  factorsieve_status status = factorsieve_engine_new(NULL, &engine);
  if (status == FACTORSIEVE_OK) status = factorsieve_count(engine, &job, &summary);
  factorsieve_engine_free(engine);
  if (status != FACTORSIEVE_OK) {
    fprintf(stderr, "%s\n", factorsieve_last_error());
    return 1;
  }
  printf("%" PRIu64 " primes, %" PRIu64 " prime divisors, checksum %016" PRIx64 "\n",
         summary.primes, summary.prime_divisors, summary.checksum);
  return 0;
}
