/* factorsieve: completely factors every integer of an interval below 2^64.
 *
 * Generated from the Rust source by cbindgen. Licence: MIT OR Apache-2.0.
 *
 * Start each struct as zeros, and set its `size` to its sizeof. Later releases add fields only
 * at the end, where zero means the present behaviour.
 *
 * A pointer must be null, which is an error unless stated, or valid for its type. Every function
 * may be called from any thread; one factorsieve_batches or factorsieve_checkpoint is for one
 * thread at a time. All text is UTF-8 and ends in a zero. */

#ifndef FACTORSIEVE_H
#define FACTORSIEVE_H

#include <stddef.h>
#include <stdint.h>

// A kernel, for `factorsieve_options`. Zero picks the fastest.
#define FACTORSIEVE_KERNEL_AVX512 1

#define FACTORSIEVE_KERNEL_AVX2 2

#define FACTORSIEVE_KERNEL_PORTABLE 3

#define FACTORSIEVE_KERNEL_NEON 4

// A method, for `factorsieve_options`. Zero picks the cheapest.
#define FACTORSIEVE_METHOD_SIEVE 1

#define FACTORSIEVE_METHOD_DIRECT 2

#define FACTORSIEVE_METHOD_TREE 3

// No integer below 2^64 has more distinct prime factors.
#define FACTORSIEVE_MAX_PRIMES 15

// No integer below 2^128 has more distinct prime factors.
#define FACTORSIEVE_MAX_WIDE_PRIMES 26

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

// A file with your state and the terms that it covers. One process at a time can have it open.
typedef struct factorsieve_checkpoint factorsieve_checkpoint;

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
  // FACTORSIEVE_FILTER_ bits, all of which must hold. Without its bit, each of the next four
  // fields is ignored.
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
  // A formula such as "phi(n) == phi(n+1)", which must hold too. May be null.
  const char *where;
  // Unless it is null, the job is these integers in their order, and the fields from `first` to
  // `residue` must be zero. None of them may be 0. A shard is a slice of the array.
  const uint64_t *integers;
  size_t integer_count;
  // Unless it is zero, the job ends once so many integers have passed.
  uint64_t most_rows;
  // Unless it is zero, the job ends before an argument such as n+1 would pass 2^64 - 1, and takes
  // memory only as its terms grow. Set `last` to UINT64_MAX with it.
  uint64_t open_ended;
  // For `factorsieve_count` and `factorsieve_sum`: the path of a checkpoint, from which the same call
  // resumes. It is the command's file, so `factorsieve status` and `merge` read it. May be null.
  const char *checkpoint;
} factorsieve_job;

// Some integers in their job's order. The factors of `integers[i]` are the entries from
// `offsets[i]` to just before `offsets[i + 1]` of `primes` and `exponents`, ascending.
//
// If you name columns, those three are null unless one of the names is "factors". Leaving it out
// is faster.
typedef struct factorsieve_batch {
  uint64_t size;
  // The number of integers. It is 0 only after the last batch, and the pointers are then null.
  uint64_t count;
  const uint64_t *integers;
  // `count + 1` entries, from 0.
  const uint32_t *offsets;
  const uint64_t *primes;
  const uint8_t *exponents;
  // For each column that was named, `count` entries of the type that `factorsieve_columns`
  // states, or null for "factors".
  const void *const *columns;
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

// Your side of `factorsieve_fold`. Workers take *parts*: runs of terms whose number and bounds
// depend on the settings.
//
// Only `step` is required. Each function gets `context`, and returns 0 to go on. None may throw or
// `longjmp`.
typedef struct factorsieve_callbacks {
  uint64_t size;
  // The seconds between two saves of the checkpoint. The default is 60.
  double save_seconds;
  void *context;
  // The bytes of each `part`, where `step` keeps its results. They start as zeros. About 16
  // parts for each worker can exist at once, outside the memory cap.
  size_t part_size;
  // The columns of each batch, as in `factorsieve_batches_of_columns`. May be null.
  const char *columns;
  // Runs in all workers at once, on each batch of a part in order. A batch has some hundred
  // integers, and is valid until the call returns. No two calls at the same time have the same
  // `worker`, which is below `factorsieve_engine_threads`.
  //
  // If it stops the job, all earlier parts and then this one are still merged. So a search ends
  // with its first hit, whichever worker finds one sooner.
  int32_t (*step)(void *context, uint64_t worker, void *part, const struct factorsieve_batch *batch);
  // Runs on the calling thread, on each part in order, while `step` runs on later ones.
  // `terms_done` counts from the job's start, and includes this part unless `step` stopped in it.
  int32_t (*merge)(void *context, void *part, uint64_t terms_done);
  // Runs last on each part, merged or not, on any thread: to free what `step` has allocated.
  void (*release)(void *context, void *part);
  // May be null. With one, the fold starts after the terms that are done. It saves at its start,
  // now and then, and at its end, also if it is cancelled or fails, unless a callback stops it.
  struct factorsieve_checkpoint *checkpoint;
  // Runs on the calling thread before each save: to flush your output and note its length.
  int32_t (*before_save)(void *context);
} factorsieve_callbacks;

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

// A sum that is the same to the last bit under all settings.
typedef struct factorsieve_total {
  uint64_t size;
  // The nearest double.
  double value;
  // The exact sum if `fits` is 1, and otherwise 0.
  int64_t integer;
  // Whether it is a sum of integers that fits `int64_t`.
  uint64_t fits;
  // In decimal: all digits of an integer, or the fewest that give a real's `value`.
  char text[64];
} factorsieve_total;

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

// A formula has no value at some term, which the message names.
#define FACTORSIEVE_UNDEFINED 8

// A callback returned something other than 0.
#define FACTORSIEVE_STOPPED 9

// The checkpoint is of another job, damaged, or in use by another process.
#define FACTORSIEVE_BAD_CHECKPOINT 10

// Reading or writing a file failed.
#define FACTORSIEVE_IO_ERROR 11

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Starts a job whose factorizations are read with `factorsieve_batches_next`. It copies all that
// the job points at.
factorsieve_status factorsieve_batches_new(const struct factorsieve_engine *engine,
                                           const struct factorsieve_job *job,
                                           struct factorsieve_batches **batches);

// The same with the columns in `names`, such as "phi,factors". Null stands for "factors".
factorsieve_status factorsieve_batches_of_columns(const struct factorsieve_engine *engine,
                                                  const struct factorsieve_job *job,
                                                  const char *names,
                                                  struct factorsieve_batches **batches);

// Fills in `batch`, whose `size` must be set. Its arrays are valid until the next call on
// `batches`.
factorsieve_status factorsieve_batches_next(struct factorsieve_batches *batches,
                                            struct factorsieve_batch *batch);

// Stops the workers and frees everything, or does nothing for null.
void factorsieve_batches_free(struct factorsieve_batches *batches);

// Makes a token that is not set.
factorsieve_status factorsieve_cancel_new(struct factorsieve_cancel **cancel);

// Sets a token. It is safe in a signal handler, and so leaves no message if it fails.
factorsieve_status factorsieve_cancel_set(const struct factorsieve_cancel *cancel);

// Frees a token, or does nothing for null. Jobs that have started no longer need it.
void factorsieve_cancel_free(struct factorsieve_cancel *cancel);

// Locks the checkpoint at `path`, for `factorsieve_fold` to run this job with. If the file exists,
// its bytes replace the `state_size` bytes at `state`. Otherwise they stay as you have set them.
//
// The state is all that your `merge` adds to. It has at most 64 MiB and no pointers, and must stay
// where it is until the checkpoint is freed. `task` is any text that names your computation. A
// file with another task, job or size is FACTORSIEVE_BAD_CHECKPOINT, and is left as it is.
// So is one of a fold with other `columns`, which `factorsieve_fold` finds.
factorsieve_status factorsieve_checkpoint_open(const char *path,
                                               const struct factorsieve_job *job,
                                               const char *task,
                                               void *state,
                                               size_t state_size,
                                               struct factorsieve_checkpoint **checkpoint);

// How many of the job's terms the state covers, or 0 for null. Do not call it from a callback.
uint64_t factorsieve_checkpoint_terms_done(const struct factorsieve_checkpoint *checkpoint);

// Unlocks the file, or does nothing for null. It saves nothing.
void factorsieve_checkpoint_free(struct factorsieve_checkpoint *checkpoint);

// Computes the functions and formulas in `names`, such as "n,phi,sigma(n)/n", for the job's
// integers in order.
//
// `values` has `capacity` entries for each name: row i of column k is `values[k * capacity + i]`.
// A function's name gives `uint64_t`, except that mobius and liouville give `int64_t`. Any other
// formula gives `int64_t`, or the bits of a `double` if it is real. A value that does not fit is
// FACTORSIEVE_OVERFLOW.
//
// `count` gets the number of rows that were written, also after an error. More rows than
// `capacity` are FACTORSIEVE_SHORT_BUFFER.
factorsieve_status factorsieve_columns(const struct factorsieve_engine *engine,
                                       const struct factorsieve_job *job,
                                       const char *names,
                                       uint64_t *values,
                                       size_t capacity,
                                       size_t *count);

// Finds the primes p among the job's terms, in order, and the least primitive root of each. The
// job's filters apply to p - 1, and in its `where`, n is p.
//
// `capacity` and `count` are as in `factorsieve_columns`.
factorsieve_status factorsieve_roots(const struct factorsieve_engine *engine,
                                     const struct factorsieve_job *job,
                                     uint64_t *primes,
                                     uint64_t *roots,
                                     size_t capacity,
                                     size_t *count);

// Makes an engine. `options` may be null for the defaults.
factorsieve_status factorsieve_engine_new(const struct factorsieve_options *options,
                                          struct factorsieve_engine **engine);

// The most workers that a job on this engine has, or 0 for null.
uint64_t factorsieve_engine_threads(const struct factorsieve_engine *engine);

// Frees an engine, or does nothing for null. Its open batches stay valid.
void factorsieve_engine_free(struct factorsieve_engine *engine);

// Factors one integer into two arrays of `capacity` entries, and stores in `count` how many it
// has, also if they do not fit. FACTORSIEVE_MAX_PRIMES is always enough.
factorsieve_status factorsieve_factor(uint64_t n,
                                      uint64_t *primes,
                                      uint8_t *exponents,
                                      size_t capacity,
                                      size_t *count);

// The same for the integer `low` + 2^64 * `high`. Each prime takes two entries of `primes`, with its low word
// first, so that array must have 2 * `capacity` entries. FACTORSIEVE_MAX_WIDE_PRIMES is always enough capacity.
factorsieve_status factorsieve_factor_wide(uint64_t low,
                                           uint64_t high,
                                           uint64_t *primes,
                                           uint8_t *exponents,
                                           size_t capacity,
                                           size_t *count);

// Runs your `step` on all of a job's integers in the workers, and merges its results in order. A
// callback that does not return 0 ends it with FACTORSIEVE_STOPPED.
factorsieve_status factorsieve_fold(const struct factorsieve_engine *engine,
                                    const struct factorsieve_job *job,
                                    const struct factorsieve_callbacks *callbacks);

// The name of each function that can be a column, from index 0, and then null.
const char *factorsieve_function_name(size_t index);

// Takes the oldest note or warning that this thread's calls have given, or returns null if none is
// left. The text starts with "warning: " if a result may be wrong or not what was meant, and
// otherwise with "note: ". It is valid until this thread takes the next. The last 100 are kept.
const char *factorsieve_next_notice(void);

// The message of this thread's last failed call, valid until its next. Never null.
const char *factorsieve_last_error(void);

// The library's version, such as "0.1.0".
const char *factorsieve_version(void);

// Factors every integer of a job and fills in `summary`, whose `size` must be set.
factorsieve_status factorsieve_count(const struct factorsieve_engine *engine,
                                     const struct factorsieve_job *job,
                                     struct factorsieve_summary *summary);

// Adds a formula up over the job's integers, and fills in `total`, whose `size` must be set.
factorsieve_status factorsieve_sum(const struct factorsieve_engine *engine,
                                   const struct factorsieve_job *job,
                                   const char *formula,
                                   struct factorsieve_total *total);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* FACTORSIEVE_H */
