/* The C interface under misuse, and its promises about growing structs. */
#include "expect.h"

static void misuse(factorsieve_engine *engine) {
  factorsieve_job job = {.size = sizeof job, .first = 1, .last = 100};
  factorsieve_summary summary = {.size = sizeof summary}, unsized = {0};
  factorsieve_batch batch = {.size = sizeof batch};
  factorsieve_options options = {.size = sizeof options, .kernel = 99};
  factorsieve_engine *other = engine;

  REFUSED(factorsieve_engine_new(NULL, NULL), "null");
  REFUSED(factorsieve_engine_new(&options, &other), "kernel 99");
  EXPECT(other == NULL);
  REFUSED(factorsieve_count(NULL, &job, &summary), "engine is null");
  REFUSED(factorsieve_count(engine, NULL, &summary), "factorsieve_job is null");
  REFUSED(factorsieve_count(engine, &job, NULL), "factorsieve_summary is null");
  REFUSED(factorsieve_count(engine, &job, &unsized), "sizeof");
  REFUSED(factorsieve_batches_new(engine, &job, NULL), "null");
  REFUSED(factorsieve_batches_next(NULL, &batch), "null");
  job.residue = 1;
  REFUSED(factorsieve_count(engine, &job, &summary), "modulus");
  job.first = 101;
  REFUSED(factorsieve_count(engine, &job, &summary), "above");
  EXPECT(factorsieve_cancel_set(NULL) == FACTORSIEVE_INVALID_ARGUMENT);
  factorsieve_engine_free(NULL);
  factorsieve_batches_free(NULL);
  factorsieve_cancel_free(NULL);
}

static void one_integer(void) {
  uint64_t primes[3] = {0, 0, 77};
  uint8_t exponents[3];
  size_t count;
  EXPECT(factorsieve_factor(360, primes, exponents, 2, &count) == FACTORSIEVE_SHORT_BUFFER);
  EXPECT(count == 3 && primes[2] == 77);
  EXPECT(factorsieve_factor(360, primes, exponents, 3, &count) == FACTORSIEVE_OK);
  EXPECT(primes[0] == 2 && exponents[0] == 3 && primes[2] == 5 && exponents[2] == 1);
  REFUSED(factorsieve_factor(0, primes, exponents, 3, &count), "no factorization");
  REFUSED(factorsieve_factor(6, NULL, exponents, 3, &count), "null");

  // 2^128 - 2 is twice the prime 2^127 - 1.
  uint64_t words[2 * 2];
  EXPECT(factorsieve_factor_wide(UINT64_MAX - 1, UINT64_MAX, words, exponents, 2, &count) == FACTORSIEVE_OK);
  EXPECT(count == 2 && words[0] == 2 && words[1] == 0 && words[2] == UINT64_MAX && words[3] == INT64_MAX);
  EXPECT(factorsieve_factor_wide(UINT64_MAX, UINT64_MAX, words, exponents, 2, &count) == FACTORSIEVE_SHORT_BUFFER);
  EXPECT(count == 9);
  REFUSED(factorsieve_factor_wide(0, 0, words, exponents, 2, &count), "no factorization");
}

/* The sizes of the first release, which later ones must accept, and a caller from the future. */
static void struct_sizes(factorsieve_engine *engine) {
  struct { factorsieve_job job; uint64_t added; } in = {{.size = 96 + sizeof(void *), .last = 100}, 0};
  struct { factorsieve_summary summary; uint64_t added; } out = {{.size = 200}, 7};
  EXPECT(factorsieve_count(engine, &in.job, &out.summary) == FACTORSIEVE_OK);
  EXPECT(out.summary.primes == 25 && out.summary.omega_histogram[2] == 56 && out.added == 7);
  in.job.size = sizeof in;
  out.summary.size = sizeof out;
  EXPECT(factorsieve_count(engine, &in.job, &out.summary) == FACTORSIEVE_OK && out.added == 0);
  in.added = 1;
  REFUSED(factorsieve_count(engine, &in.job, &out.summary), "does not know");
}

/* 5, 13, 17, 29, 37, 41 and 53, 61, 73, 89, 97. */
static void progressions_shards_and_filters(factorsieve_engine *engine) {
  factorsieve_job job = {.size = sizeof job, .last = 100, .modulus = 4, .residue = 1,
                         .shard_index = 1, .shard_count = 2, .filters = FACTORSIEVE_FILTER_PRIMES};
  factorsieve_summary summary = {.size = sizeof summary};
  EXPECT(factorsieve_count(engine, &job, &summary) == FACTORSIEVE_OK && summary.integers == 5);
  job.filters |= FACTORSIEVE_FILTER_SMOOTH;
  job.smooth = 61;
  EXPECT(factorsieve_count(engine, &job, &summary) == FACTORSIEVE_OK && summary.integers == 2);
}

static void columns(factorsieve_engine *engine) {
  factorsieve_job job = {.size = sizeof job, .first = 28, .last = 31};
  uint64_t values[3][5];
  const uint64_t expected[3][4] = {{56, 30, 72, 32}, {0, (uint64_t)-1, (uint64_t)-1, (uint64_t)-1}, {0, 1, 0, 1}};
  size_t count, index = 0;
  EXPECT(factorsieve_columns(engine, &job, "sigma, mobius,is_prime", *values, 5, &count) == FACTORSIEVE_OK);
  for (int k = 0; k < 3; k++) EXPECT(count == 4 && !memcmp(values[k], expected[k], sizeof expected[k]));
  for (; factorsieve_function_name(index); index++)
    EXPECT(factorsieve_columns(engine, &job, factorsieve_function_name(index), *values, 5, &count) == FACTORSIEVE_OK);
  EXPECT(index >= 14 && !strcmp(factorsieve_function_name(0), "n"));

  job.last = 1000000000000;
  EXPECT(factorsieve_columns(engine, &job, "n,phi", *values, 5, &count) == FACTORSIEVE_SHORT_BUFFER);
  EXPECT(count == 5 && values[0][4] == 32 && values[1][4] == 16);
  job.first = job.last = UINT64_MAX;
  EXPECT(factorsieve_columns(engine, &job, "sigma", *values, 5, &count) == FACTORSIEVE_OVERFLOW);
  REFUSED(factorsieve_columns(engine, &job, "n,pi", *values, 5, &count), "'pi'");
  REFUSED(factorsieve_columns(engine, &job, "", *values, 5, &count), "empty");
  REFUSED(factorsieve_columns(engine, &job, NULL, *values, 5, &count), "null");
}

static void formulas(factorsieve_engine *engine) {
  factorsieve_job job = {.size = sizeof job, .last = 200, .where = "phi(n) == phi(n+1)"};
  const int64_t expected[2][6] = {{1, 3, 15, 104, 164, 194}, {-1, -1, -7, -56, -84, -98}};
  int64_t values[3][6];
  double ratio;
  size_t count;
  WORKS(factorsieve_columns(engine, &job, "n, min(phi - n, -1), sigma/n", (uint64_t *)values, 6, &count));
  memcpy(&ratio, &values[2][2], sizeof ratio);
  EXPECT(count == 6 && !memcmp(values, expected, sizeof expected) && ratio == 1.6);
  FAILS(factorsieve_columns(engine, &job, "n^9", (uint64_t *)values, 6, &count), FACTORSIEVE_OVERFLOW, "n = 164");
  FAILS(factorsieve_columns(engine, &job, "1//(n-15)", (uint64_t *)values, 6, &count), FACTORSIEVE_UNDEFINED, "n = 15");
  EXPECT(count == 2);
  REFUSED(factorsieve_columns(engine, &job, "factors", (uint64_t *)values, 6, &count), "list");

  factorsieve_total total = {.size = sizeof total};
  job.where = "n >";
  REFUSED(factorsieve_sum(engine, &job, "1", &total), "n >");
  job.where = NULL, job.last = 1000000;
  WORKS(factorsieve_sum(engine, &job, "-phi", &total));
  EXPECT(total.fits && total.integer == -303963552392 && total.value == -303963552392.0);
  WORKS(factorsieve_sum(engine, &job, "n^3", &total));
  EXPECT(!total.fits && !strcmp(total.text, "250000500000250000000000"));
  WORKS(factorsieve_sum(engine, &job, "n/4", &total));
  EXPECT(!total.fits && total.value == 125000125000.0);
  REFUSED(factorsieve_sum(engine, &job, NULL, &total), "null");
}

static void roots(factorsieve_engine *engine) {
  factorsieve_job job = {.size = sizeof job, .last = 25};
  const uint64_t expected[2][9] = {{2, 3, 5, 7, 11, 13, 17, 19, 23}, {1, 2, 2, 3, 2, 2, 3, 2, 5}};
  uint64_t found[2][9];
  size_t count;
  WORKS(factorsieve_roots(engine, &job, found[0], found[1], 9, &count));
  EXPECT(count == 9 && !memcmp(found, expected, sizeof found));
  job.filters = FACTORSIEVE_FILTER_SQUAREFREE, job.where = "n > 3";
  EXPECT(factorsieve_roots(engine, &job, found[0], found[1], 2, &count) == FACTORSIEVE_SHORT_BUFFER);
  EXPECT(count == 2 && found[0][0] == 7 && found[0][1] == 11 && found[0][2] == 5);
}

static void given_integers(factorsieve_engine *engine) {
  uint64_t *integers = malloc(4 * sizeof *integers);
  memcpy(integers, (uint64_t[]){12, 1, UINT64_MAX, 600851475143}, 4 * sizeof *integers);
  factorsieve_job job = {.size = sizeof job, .integers = integers, .integer_count = 4, .last = 9};
  factorsieve_batch batch = {.size = sizeof batch};
  factorsieve_batches *batches;
  REFUSED(factorsieve_batches_new(engine, &job, &batches), "takes no first");
  job.last = 0, job.shard_index = 1, job.shard_count = 2, integers[1] = 0;
  REFUSED(factorsieve_batches_new(engine, &job, &batches), "index 1 is 0");
  integers[1] = 1, job.integer_count = (size_t)-4;
  REFUSED(factorsieve_batches_new(engine, &job, &batches), "negative");
  job.integer_count = 4;
  WORKS(factorsieve_batches_of_columns(engine, &job, "factors,mobius", &batches));
  free(integers);
  WORKS(factorsieve_batches_next(batches, &batch));
  EXPECT(batch.count == 2 && batch.integers[0] == UINT64_MAX && batch.offsets[1] == 7 && batch.primes[7] == 71);
  EXPECT(!batch.columns[0] && ((const int64_t *)batch.columns[1])[0] == -1);
  EXPECT(factorsieve_batches_next(batches, &batch) == FACTORSIEVE_OK && batch.count == 0);
  factorsieve_batches_free(batches);
  job.integers = NULL;
  REFUSED(factorsieve_batches_new(engine, &job, &batches), "integers is null");
}

/* The odd abundant numbers, and then the last integers that have a successor. */
static void first_rows(factorsieve_engine *engine) {
  uint64_t values[3][4];
  size_t count;
  factorsieve_job job = {.size = sizeof job, .last = UINT64_MAX, .open_ended = 1, .most_rows = 3,
                         .where = "n % 2 and sum(d for d in divisors) > 2*n"};
  WORKS(factorsieve_columns(engine, &job, "index,n,gap", values[0], 4, &count));
  EXPECT(count == 3 && values[0][2] == 3 && values[1][2] == 2205 && values[2][1] == 1575 - 945);
  job.first = UINT64_MAX - 4, job.most_rows = 0, job.where = "tau(n+1)";
  WORKS(factorsieve_columns(engine, &job, "n", values[0], 4, &count));
  EXPECT(count == 4 && values[0][3] == UINT64_MAX - 1);
}

static void cancellation(factorsieve_engine *engine) {
  factorsieve_cancel *cancel;
  factorsieve_batches *batches;
  factorsieve_batch batch = {.size = sizeof batch};
  factorsieve_summary summary = {.size = sizeof summary};
  EXPECT(factorsieve_cancel_new(&cancel) == FACTORSIEVE_OK);
  factorsieve_job job = {.size = sizeof job, .last = 1000000000000, .cancel = cancel};
  EXPECT(factorsieve_batches_new(engine, &job, &batches) == FACTORSIEVE_OK);
  EXPECT(factorsieve_batches_next(batches, &batch) == FACTORSIEVE_OK && batch.integers[5] == 6);
  EXPECT(factorsieve_cancel_set(cancel) == FACTORSIEVE_OK);
  EXPECT(factorsieve_batches_next(batches, &batch) == FACTORSIEVE_CANCELLED);
  EXPECT(factorsieve_batches_next(batches, &batch) == FACTORSIEVE_CANCELLED);
  EXPECT(factorsieve_count(engine, &job, &summary) == FACTORSIEVE_CANCELLED);
  factorsieve_cancel_free(cancel);
  factorsieve_batches_free(batches);
}

static void notices(factorsieve_engine *engine) {
  factorsieve_job job = {.size = sizeof job, .first = 11, .last = 1000};
  factorsieve_total total = {.size = sizeof total};
  while (factorsieve_next_notice()) continue;

  WORKS(factorsieve_sum(engine, &job, "floor(n/49*49) != n", &total));
  EXPECT(total.integer == 0 && factorsieve_next_notice() == NULL);
  WORKS(factorsieve_sum(engine, &job, "floor(log(n)/log(10)) + sum(phi)", &total));
  EXPECT(strstr(factorsieve_next_notice(), "warning: sum(phi) runs over"));
  EXPECT(strstr(factorsieve_next_notice(), "warning: at n = 100,"));
  job.last = 2000000, job.most_rows = 1;
  WORKS(factorsieve_sum(engine, &job, "f(x) = x + 2; omega(f(n^3)) + total(1)", &total));
  EXPECT(strstr(factorsieve_next_notice(), "note: the direct method"));
  EXPECT(factorsieve_next_notice() == NULL);
}

/* A call that is cancelled leaves a checkpoint, which only the same job can resume. */
static void sum_with_checkpoint(factorsieve_engine *engine) {
  const char *path = "interface.checkpoint";
  factorsieve_job job = {.size = sizeof job, .last = 1000000, .checkpoint = path};
  factorsieve_total total = {.size = sizeof total};
  factorsieve_summary summary = {.size = sizeof summary};
  factorsieve_batches *batches;
  factorsieve_cancel *cancel;
  remove(path);
  EXPECT(factorsieve_cancel_new(&cancel) == FACTORSIEVE_OK && !factorsieve_cancel_set(cancel));
  job.cancel = cancel;
  EXPECT(factorsieve_sum(engine, &job, "mobius", &total) == FACTORSIEVE_CANCELLED);
  job.cancel = NULL;
  EXPECT(factorsieve_count(engine, &job, &summary) == FACTORSIEVE_BAD_CHECKPOINT);
  for (int round = 0; round < 2; round++)
    EXPECT(factorsieve_sum(engine, &job, "mobius", &total) == FACTORSIEVE_OK && total.integer == 212);
  REFUSED(factorsieve_batches_new(engine, &job, &batches), "only a count or a sum");
  EXPECT(!remove(path) && !remove("interface.checkpoint.lock"));
  factorsieve_cancel_free(cancel);
}

int main(void) {
  factorsieve_options options = {.size = sizeof options, .threads = 2};
  factorsieve_engine *engine;
  EXPECT(factorsieve_engine_new(&options, &engine) == FACTORSIEVE_OK);
  misuse(engine);
  one_integer();
  struct_sizes(engine);
  progressions_shards_and_filters(engine);
  columns(engine);
  formulas(engine);
  roots(engine);
  given_integers(engine);
  first_rows(engine);
  notices(engine);
  cancellation(engine);
  sum_with_checkpoint(engine);
  factorsieve_engine_free(engine);
  puts("ok");
  return 0;
}
