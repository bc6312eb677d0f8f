/* Callbacks in the workers, and their checkpoints. Usage: fold FILE, which it may overwrite. */
#include "expect.h"
#include <stdatomic.h>

enum { THREADS = 3, LAST = 3000000 };

/* The integers that a part has seen, on the heap so that a missed release is a leak. */
struct part { uint64_t *integers, count; };

struct run {
  /* The checkpoint's state: a hash that depends on the order. */
  struct { uint64_t hash, count; } state;
  const char *columns;
  uint64_t last, terms_done, saves, stop_at, cancel_after, fail_after;
  factorsieve_cancel *cancel;
  atomic_int busy[THREADS];
};

static int32_t collect(void *context, uint64_t worker, void *bytes, const factorsieve_batch *batch) {
  struct run *run = context;
  struct part *part = bytes;
  EXPECT(worker < THREADS && !atomic_exchange(&run->busy[worker], 1) && (uintptr_t)bytes % 64 == 0);
  EXPECT(batch->count > 0 && !batch->primes);
  part->integers = realloc(part->integers, (part->count + batch->count) * sizeof *part->integers);
  int32_t stop = 0;
  for (uint64_t i = 0; i < batch->count && !stop; i++) {
    EXPECT(((const int64_t *)batch->columns[0])[i] == (int64_t)batch->integers[i] - 7);
    part->integers[part->count++] = batch->integers[i];
    stop = run->stop_at && batch->integers[i] >= run->stop_at;
  }
  atomic_store(&run->busy[worker], 0);
  return stop;
}

static int32_t merge(void *context, void *bytes, uint64_t terms_done) {
  struct run *run = context;
  struct part *part = bytes;
  for (uint64_t i = 0; i < part->count; i++) run->state.hash = run->state.hash * 31 + (run->last = part->integers[i]);
  run->state.count += part->count;
  run->terms_done = terms_done;
  if (run->cancel_after && terms_done > run->cancel_after) factorsieve_cancel_set(run->cancel);
  return run->fail_after && terms_done > run->fail_after ? 42 : 0;
}

static void release(void *context, void *bytes) {
  (void)context;
  free(((struct part *)bytes)->integers);
}

static int32_t before_save(void *context) {
  ((struct run *)context)->saves++;
  return 0;
}

static factorsieve_callbacks callbacks_of(struct run *run) {
  return (factorsieve_callbacks){.size = sizeof(factorsieve_callbacks), .context = run, .part_size = sizeof(struct part),
                                 .columns = run->columns ? run->columns : "n - 7",
                                 .step = collect, .merge = merge, .release = release,
                                 .before_save = before_save};
}

/* The first terms of this job are a span of their own, with new workers. */
static const factorsieve_job odd = {.size = sizeof odd, .last = LAST, .where = "n%2 and (n < 9 or omega(n-8) >= 0)"};

static uint64_t hash_of_odd(uint64_t last) {
  uint64_t hash = 0;
  for (uint64_t n = 1; n <= last; n += 2) hash = hash * 31 + n;
  return hash;
}

static void in_order(factorsieve_engine *engine) {
  struct run run = {0};
  factorsieve_callbacks callbacks = callbacks_of(&run);
  EXPECT(factorsieve_engine_threads(engine) == THREADS);
  WORKS(factorsieve_fold(engine, &odd, &callbacks));
  EXPECT(run.state.hash == hash_of_odd(LAST) && run.terms_done == LAST && run.saves == 0);

  /* Every later part stops at once, and so sooner than the one with the first hit. */
  run = (struct run){.stop_at = 1234567};
  FAILS(factorsieve_fold(engine, &odd, &callbacks), FACTORSIEVE_STOPPED, "step returned 1");
  EXPECT(run.last == 1234567 && run.state.hash == hash_of_odd(1234567) && run.terms_done < 1234567);

  run = (struct run){0};
  factorsieve_job faulty = {.size = sizeof faulty, .last = LAST, .where = "n%2 and 1//(n-1001) < 2"};
  FAILS(factorsieve_fold(engine, &faulty, &callbacks), FACTORSIEVE_UNDEFINED, "n = 1001");
  EXPECT(run.state.hash == hash_of_odd(999) && run.terms_done == 1000);

  callbacks.part_size = SIZE_MAX;
  FAILS(factorsieve_fold(engine, &odd, &callbacks), FACTORSIEVE_NO_RESOURCES, "part");
  callbacks.columns = "factors(n-1)";
  REFUSED(factorsieve_fold(engine, &odd, &callbacks), "list");
  callbacks.step = NULL;
  REFUSED(factorsieve_fold(engine, &odd, &callbacks), "step is null");
}

/* One life of a program. */
static factorsieve_status resume(factorsieve_engine *engine, const char *path, factorsieve_job job, struct run *run) {
  factorsieve_callbacks callbacks = callbacks_of(run);
  WORKS(factorsieve_cancel_new(&run->cancel));
  job.cancel = run->cancel;
  factorsieve_status status = factorsieve_checkpoint_open(path, &job, "test", &run->state, sizeof run->state, &callbacks.checkpoint);
  if (!status) status = factorsieve_fold(engine, &job, &callbacks);
  if (status == FACTORSIEVE_CANCELLED) EXPECT(factorsieve_checkpoint_terms_done(callbacks.checkpoint) == run->terms_done);
  if (status == FACTORSIEVE_STOPPED) REFUSED(factorsieve_fold(engine, &job, &callbacks), "open it again");
  factorsieve_checkpoint_free(callbacks.checkpoint);
  factorsieve_cancel_free(run->cancel);
  return status;
}

static void checkpoints(factorsieve_engine *engine, const char *path) {
  remove(path);
  struct run run = {.cancel_after = LAST / 4};
  EXPECT(resume(engine, path, odd, &run) == FACTORSIEVE_CANCELLED && run.saves == 2 && run.terms_done < LAST / 2);
  run = (struct run){.columns = "n - 8"};
  FAILS(resume(engine, path, odd, &run), FACTORSIEVE_BAD_CHECKPOINT, "other columns, not n-8");
  EXPECT(run.saves == 0 && run.terms_done == 0);
  run = (struct run){.columns = "(N)-7", .fail_after = LAST / 2};
  EXPECT(resume(engine, path, odd, &run) == FACTORSIEVE_STOPPED && run.saves == 1);
  for (uint64_t saves = 2, life = 0; life < 2; life++, saves = 0) {
    run = (struct run){0};
    WORKS(resume(engine, path, odd, &run));
    EXPECT(run.state.hash == hash_of_odd(LAST) && run.state.count == LAST / 2 && run.saves == saves);
  }

  run = (struct run){.columns = "n - 7, phi"};
  FAILS(resume(engine, path, odd, &run), FACTORSIEVE_BAD_CHECKPOINT, "other columns");

  run = (struct run){0};
  factorsieve_job other = odd;
  other.where = "n%2";
  FAILS(resume(engine, path, other, &run), FACTORSIEVE_BAD_CHECKPOINT, "another job");
  FAILS(resume(engine, "/no/such/folder", odd, &run), FACTORSIEVE_IO_ERROR, "/no/such");
  factorsieve_callbacks callbacks = callbacks_of(&run);
  factorsieve_checkpoint *second;
  FAILS(factorsieve_checkpoint_open(path, &odd, "test", &run.state, 8, &second), FACTORSIEVE_BAD_CHECKPOINT, "16 bytes, not 8");
  REFUSED(factorsieve_checkpoint_open(path, &odd, "test", &run.state, SIZE_MAX, &second), "limit");
  WORKS(factorsieve_checkpoint_open(path, &odd, "test", &run.state, 16, &callbacks.checkpoint));
  FAILS(factorsieve_checkpoint_open(path, &odd, "test", &run.state, 16, &second), FACTORSIEVE_BAD_CHECKPOINT, "in use");
  REFUSED(factorsieve_fold(engine, &other, &callbacks), "another job");
  factorsieve_checkpoint_free(callbacks.checkpoint);
}

static void checkpoint_of_an_array(factorsieve_engine *engine, const char *path) {
  enum { COUNT = 400000 };
  static uint64_t integers[COUNT];
  uint64_t hash = 0;
  for (uint64_t i = 0; i < COUNT; i++) integers[i] = 1 + i * 7919 % 1000;
  for (uint64_t i = COUNT / 2; i < COUNT; i++) hash = hash * 31 + integers[i];
  factorsieve_job job = {.size = sizeof job, .integers = integers, .integer_count = COUNT, .shard_index = 1, .shard_count = 2};
  remove(path);
  struct run run = {.cancel_after = 1};
  EXPECT(resume(engine, path, job, &run) == FACTORSIEVE_CANCELLED);
  run = (struct run){0};
  EXPECT(resume(engine, path, job, &run) == FACTORSIEVE_OK && run.state.hash == hash);
  integers[COUNT - 1]++;
  FAILS(resume(engine, path, job, &run), FACTORSIEVE_BAD_CHECKPOINT, "another job");
}

static void large_state(factorsieve_engine *engine, const char *path) {
  /* More than the 16 MiB that other checkpoints may have, once it is in hex. */
  enum { BYTES = 9 << 20 };
  unsigned char *state = calloc(BYTES, 1);
  struct run run = {0};
  factorsieve_callbacks callbacks = callbacks_of(&run);
  factorsieve_job none = {.size = sizeof none};
  remove(path);
  state[BYTES - 1] = 0xA5;
  for (int life = 0; life < 2; life++, state[BYTES - 1] = 0) {
    WORKS(factorsieve_checkpoint_open(path, &none, "test", state, BYTES, &callbacks.checkpoint));
    EXPECT(factorsieve_fold(engine, &none, &callbacks) == FACTORSIEVE_OK && state[BYTES - 1] == 0xA5);
    factorsieve_checkpoint_free(callbacks.checkpoint);
  }
  free(state);
}

int main(int argc, char **argv) {
  factorsieve_options options = {.size = sizeof options, .threads = THREADS, .segment_size = 1 << 16};
  factorsieve_engine *engine;
  EXPECT(argc == 2 && factorsieve_engine_new(&options, &engine) == FACTORSIEVE_OK);
  in_order(engine);
  checkpoints(engine, argv[1]);
  checkpoint_of_an_array(engine, argv[1]);
  large_state(engine, argv[1]);
  factorsieve_engine_free(engine);
  puts("ok");
  return 0;
}
