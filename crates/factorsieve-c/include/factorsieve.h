/* factorsieve: completely factors every integer of an interval below 2^64.
 *
 * Generated from the Rust source by cbindgen. Licence: MIT OR Apache-2.0.
 *
 * Start each struct as zeros, and set its `size` to its sizeof. Later releases add fields only
 * at the end, where zero means the present behaviour.
 *
 * A pointer must be null, which is an error unless stated, or valid for its type. Every function
 * may be called from any thread; one factorsieve_batches is for one thread at a time. */

#ifndef FACTORSIEVE_H
#define FACTORSIEVE_H

#include <stddef.h>
#include <stdint.h>

// No integer below 2^64 has more distinct prime factors.
#define FACTORSIEVE_MAX_PRIMES 15

// A kernel, for `factorsieve_options`. Zero picks the fastest.
#define FACTORSIEVE_KERNEL_AVX512 1

#define FACTORSIEVE_KERNEL_AVX2 2

#define FACTORSIEVE_KERNEL_PORTABLE 3

#define FACTORSIEVE_KERNEL_NEON 4

// A method, for `factorsieve_options`. Zero picks the cheaper.
#define FACTORSIEVE_METHOD_SIEVE 1

#define FACTORSIEVE_METHOD_DIRECT 2

// Bits of `filters` in `factorsieve_job`. The last four use the fields of their names.
#define FACTORSIEVE_FILTER_PRIMES 1

#define FACTORSIEVE_FILTER_SQUAREFREE 2

#define FACTORSIEVE_FILTER_SMOOTH 4

#define FACTORSIEVE_FILTER_ROUGH 8

#define FACTORSIEVE_FILTER_OMEGA 16

#define FACTORSIEVE_FILTER_BIG_OMEGA 32

// A job in progress, whose workers run a bounded way ahead of its reader.
typedef struct factorsieve_batches factorsieve_batches;

// A token that ends the jobs that name it. Once set, it stays set.
typedef struct factorsieve_cancel factorsieve_cancel;

// Threads and the prime table, kept from job to job. Several threads may run jobs on it at once.
typedef struct factorsieve_engine factorsieve_engine;

// FACTORSIEVE_OK, or why a call failed. Later releases may add codes.
typedef int32_t factorsieve_status;

// The integers from `first` to `last`, both inclusive. Zero has no factorization and is left out.
typedef struct factorsieve_job {
  uint64_t size;
  uint64_t first;
  uint64_t last;
  // Keeps the n with n = residue (mod modulus). With both zero, it keeps all.
  uint64_t modulus;
  uint64_t residue;
  // Keeps one of `shard_count` contiguous slices, from 0. With both zero, it keeps all.
  uint64_t shard_index;
  uint64_t shard_count;
  // FACTORSIEVE_FILTER_ bits, all of which must hold.
  uint64_t filters;
  // No prime factor is above this.
  uint64_t smooth;
  // No prime factor is below this.
  uint64_t rough;
  // The number of distinct prime factors.
  uint64_t omega;
  // The number of prime factors with multiplicity.
  uint64_t big_omega;
  // May be null.
  const struct factorsieve_cancel *cancel;
} factorsieve_job;

// Some factorizations, ascending. The factors of `integers[i]` are the entries from `offsets[i]`
// to just before `offsets[i + 1]` of `primes` and `exponents`, ascending.
typedef struct factorsieve_batch {
  uint64_t size;
  // The number of integers. It is 0 only after the last batch, and the pointers are then null.
  uint64_t count;
  const uint64_t *integers;
  // `count + 1` entries, from 0.
  const uint32_t *offsets;
  const uint64_t *primes;
  const uint8_t *exponents;
} factorsieve_batch;

// An engine's settings. Zero is the default of each, and none changes a result.
typedef struct factorsieve_options {
  uint64_t size;
  // The default is the CPUs that this process may use.
  uint64_t threads;
  // A cap on the bytes that the engine holds for one job. The default follows the cgroup's limit.
  uint64_t memory;
  // The bytes of each worker's segment.
  uint64_t segment_size;
  // The terms for each walk of the prime table.
  uint64_t block_size;
  uint64_t kernel;
  uint64_t method;
} factorsieve_options;

// Totals over the integers that pass a job's filters. The summaries of shards add up field by
// field, modulo 2^64, apart from `size`.
typedef struct factorsieve_summary {
  uint64_t size;
  uint64_t integers;
  uint64_t primes;
  uint64_t squarefree;
  // The sum of omega(n): 18 counts 2.
  uint64_t prime_divisors;
  // The sum of Omega(n): 18 counts 3.
  uint64_t prime_factors;
  int64_t mobius_sum;
  int64_t liouville_sum;
  // The sum of n times the sum of its prime factors with multiplicity, modulo 2^64.
  uint64_t checksum;
  // Entry k counts the integers with k distinct prime factors.
  uint64_t omega_histogram[16];
} factorsieve_summary;

// Success.
#define FACTORSIEVE_OK 0

// A null pointer, a wrong `size`, or a value out of range.
#define FACTORSIEVE_INVALID_ARGUMENT 1

// The caller's arrays cannot hold the result.
#define FACTORSIEVE_SHORT_BUFFER 2

// This CPU lacks the requested kernel.
#define FACTORSIEVE_UNSUPPORTED 3

// The job does not fit the memory cap, or the system refused memory or threads.
#define FACTORSIEVE_NO_RESOURCES 4

// The job's cancel token was set.
#define FACTORSIEVE_CANCELLED 5

// A bug in the library.
#define FACTORSIEVE_INTERNAL_ERROR 6

// A value does not fit the type of the result.
#define FACTORSIEVE_OVERFLOW 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Starts a job whose factorizations are read with `factorsieve_batches_next`.
factorsieve_status factorsieve_batches_new(const struct factorsieve_engine *engine,
                                           const struct factorsieve_job *job,
                                           struct factorsieve_batches **batches);

// Fills in `batch`, whose `size` must be set. Its arrays are valid until the next call on
// `batches`.
factorsieve_status factorsieve_batches_next(struct factorsieve_batches *batches,
                                            struct factorsieve_batch *batch);

// Stops the workers and frees everything, or does nothing for null.
void factorsieve_batches_free(struct factorsieve_batches *batches);

// Factors one integer into two arrays of `capacity` entries, and stores in `count` how many it
// has, also if they do not fit. FACTORSIEVE_MAX_PRIMES is always enough.
factorsieve_status factorsieve_factor(uint64_t n,
                                      uint64_t *primes,
                                      uint8_t *exponents,
                                      size_t capacity,
                                      size_t *count);

// The name of each function that `factorsieve_columns` knows, from index 0, and then null.
const char *factorsieve_function_name(size_t index);

// Computes the functions in `names`, such as "n,phi", for the job's integers, ascending.
//
// `values` has `capacity` entries for each name: row i of column k is `values[k * capacity + i]`.
// Read mobius and liouville as `int64_t`. `count` gets the number of rows that were written, also
// after an error. More rows than `capacity` are FACTORSIEVE_SHORT_BUFFER, and a sigma from 2^64
// on is FACTORSIEVE_OVERFLOW.
factorsieve_status factorsieve_columns(const struct factorsieve_engine *engine,
                                       const struct factorsieve_job *job,
                                       const char *names,
                                       uint64_t *values,
                                       size_t capacity,
                                       size_t *count);

// Makes an engine. `options` may be null for the defaults.
factorsieve_status factorsieve_engine_new(const struct factorsieve_options *options,
                                          struct factorsieve_engine **engine);

// Frees an engine, or does nothing for null. Its open batches stay valid.
void factorsieve_engine_free(struct factorsieve_engine *engine);

// Makes a token that is not set.
factorsieve_status factorsieve_cancel_new(struct factorsieve_cancel **cancel);

// Sets a token. It is safe in a signal handler, and so leaves no message if it fails.
factorsieve_status factorsieve_cancel_set(const struct factorsieve_cancel *cancel);

// Frees a token, or does nothing for null. Jobs that have started no longer need it.
void factorsieve_cancel_free(struct factorsieve_cancel *cancel);

// The message of this thread's last failed call, valid until its next. Never null.
const char *factorsieve_last_error(void);

// The library's version, such as "0.1.0".
const char *factorsieve_version(void);

// Factors every integer of a job and fills in `summary`, whose `size` must be set.
factorsieve_status factorsieve_count(const struct factorsieve_engine *engine,
                                     const struct factorsieve_job *job,
                                     struct factorsieve_summary *summary);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* FACTORSIEVE_H */
