/* Each MPI rank factors one shard, and rank 0 prints the totals. */
#include <factorsieve.h>
#include <inttypes.h>
#include <mpi.h>
#include <stdio.h>

static void check(factorsieve_status status) {
  if (status == FACTORSIEVE_OK) return;
  fprintf(stderr, "%s\n", factorsieve_last_error());
  MPI_Abort(MPI_COMM_WORLD, 1);
}

int main(int argc, char **argv) {
  int provided, rank, ranks;
  /* The engine's threads never call MPI. */
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  factorsieve_job job = {.size = sizeof job,
                         .first = 9999999990000000,
                         .last = 9999999999999999,
                         .shard_index = rank,
                         .shard_count = ranks};
  factorsieve_summary summary = {.size = sizeof summary};
  factorsieve_engine *engine;
  check(factorsieve_engine_new(NULL, &engine));
  check(factorsieve_count(engine, &job, &summary));
  factorsieve_engine_free(engine);

  uint64_t mine[] = {summary.primes, summary.prime_divisors, summary.checksum}, all[3];
  MPI_Reduce(mine, all, 3, MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_WORLD);
  if (rank == 0)
    printf("%" PRIu64 " primes, %" PRIu64 " prime divisors, checksum %016" PRIx64 "\n", all[0],
           all[1], all[2]);
  MPI_Finalize();
  return 0;
}
