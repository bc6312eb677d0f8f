/* Every call gives the same bytes in each floating-point state that a host may have set, and
 * leaves that state as it was: in its callbacks, and on return. */
#define _GNU_SOURCE
#include "expect.h"
#include <fenv.h>
#include <math.h>

#ifdef __x86_64__
#include <xmmintrin.h>
/* Flush-to-zero and denormals-are-zero, as -Ofast sets them. */
enum { FLUSH = 0x8040 };
static uint64_t controls(void) { return _mm_getcsr() & ~0x3Fu; }
static void add_controls(uint64_t bits) { _mm_setcsr(_mm_getcsr() | bits); }
#else
enum { FLUSH = 1 << 24 };
static uint64_t controls(void) { return __builtin_aarch64_get_fpcr(); }
static void add_controls(uint64_t bits) { __builtin_aarch64_set_fpcr(controls() | bits); }
#endif

static const struct { int rounding, traps, flush; } states[] = {
    {FE_UPWARD, 0, 0},
    {FE_TONEAREST, 0, 0},
    {FE_DOWNWARD, 0, 0},
    {FE_TOWARDZERO, 0, 0},
    {FE_TONEAREST, FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, 0},
    {FE_TONEAREST, 0, FLUSH},
    {FE_UPWARD, FE_ALL_EXCEPT, FLUSH},
};

static uint64_t wanted;

static uint64_t state(void) { return controls() << 32 | fegetround() << 8 | fegetexcept(); }

static void enter(size_t index) {
  fesetenv(FE_DFL_ENV);
  fesetround(states[index].rounding);
  feenableexcept(states[index].traps);
  add_controls(states[index].flush);
  wanted = state();
}

#define KEEPS_STATE(check) \
  check;                   \
  EXPECT(state() == wanted && !fetestexcept(FE_ALL_EXCEPT))

static uint64_t hash;

static void mix(const void *bytes, size_t count) {
  for (size_t i = 0; i < count; i++) hash = hash * 1099511628211u + ((const unsigned char *)bytes)[i];
}

static const uint64_t E16 = 10000000000000000;

static factorsieve_job terms(uint64_t first, uint64_t count, uint64_t modulus) {
  return (factorsieve_job){.size = sizeof(factorsieve_job), .first = first, .last = first + (count - 1) * modulus,
                           .modulus = modulus, .residue = first % modulus};
}

static factorsieve_total sum(factorsieve_engine *engine, factorsieve_job job, const char *formula) {
  factorsieve_total total = {.size = sizeof total};
  KEEPS_STATE(WORKS(factorsieve_sum(engine, &job, formula, &total)));
  mix(&total, sizeof total);
  return total;
}

static void check_products(const factorsieve_batch *batch) {
  for (uint64_t i = 0; i < batch->count; i++) {
    uint64_t rest = batch->integers[i];
    for (uint32_t k = batch->offsets[i]; k < batch->offsets[i + 1]; k++)
      for (int copy = 0; copy < batch->exponents[k]; copy++, rest /= batch->primes[k]) EXPECT(rest % batch->primes[k] == 0);
    EXPECT(rest == 1);
  }
}

static int32_t step(void *context, uint64_t worker, void *part, const factorsieve_batch *batch) {
  (void)context, (void)worker;
  EXPECT(state() == wanted);
  check_products(batch);
  for (uint64_t i = 0; i < batch->count; i++) *(uint64_t *)part += ((const uint64_t *)batch->columns[0])[i];
  return 0;
}

static int32_t merge(void *context, void *part, uint64_t terms_done) {
  (void)terms_done;
  KEEPS_STATE(*(uint64_t *)context += *(uint64_t *)part);
  return 0;
}

static void release(void *context, void *part) {
  (void)context, (void)part;
  EXPECT(state() == wanted);
}

static void over_terms(factorsieve_engine *engine, factorsieve_job job) {
  factorsieve_summary summary = {.size = sizeof summary};
  KEEPS_STATE(WORKS(factorsieve_count(engine, &job, &summary)));
  mix(&summary, sizeof summary);
  sum(engine, job, "mobius + 3*omega");
  sum(engine, job, "sigma/n + log(phi) * sin(0.1*tau)");

  uint64_t total = 0;
  factorsieve_callbacks callbacks = {.size = sizeof callbacks, .context = &total, .part_size = sizeof total,
                                     .columns = "carmichael,factors", .step = step, .merge = merge, .release = release};
  KEEPS_STATE(WORKS(factorsieve_fold(engine, &job, &callbacks)));
  mix(&total, sizeof total);

  factorsieve_batches *batches;
  factorsieve_batch batch = {.size = sizeof batch};
  KEEPS_STATE(WORKS(factorsieve_batches_of_columns(engine, &job, "mangoldt/7,factors", &batches)));
  do {
    KEEPS_STATE(WORKS(factorsieve_batches_next(batches, &batch)));
    check_products(&batch);
    if (batch.count) mix(batch.columns[0], 8 * batch.count);
  } while (batch.count);
  KEEPS_STATE(factorsieve_batches_free(batches));

  enum { ROOM = 8000 };
  static uint64_t primes[ROOM], roots[ROOM];
  size_t count;
  KEEPS_STATE(WORKS(factorsieve_roots(engine, &job, primes, roots, ROOM, &count)));
  EXPECT(count == summary.primes);
  mix(roots, 8 * count);
}

/* The numbers that stand here come from PARI/GP. */
static void run_all(factorsieve_engine *engine) {
  over_terms(engine, terms(1, 20000, 1));
  over_terms(engine, terms(E16, 6000, 1));
  over_terms(engine, terms(1000000000001, 3000, 65537));
  EXPECT(sum(engine, terms(E16, 100, 1), "big_omega").integer == 484);
  EXPECT(sum(engine, terms(1, 200000, 1), "carmichael").integer == 4457087286);
  EXPECT(!strncmp(sum(engine, terms(1, 1000, 1), "if(n>1, 1/log(n), 0)").text, "177.4388003145", 14));
  EXPECT(!strncmp(sum(engine, terms(720, 10, 1), "exp(-n)").text, "3.21479583", 10));
  EXPECT(!strcmp(sum(engine, terms(1, 1, 1), "0.1 + 0.2").text, "0.30000000000000004"));
  EXPECT(!strcmp(sum(engine, terms(1, 4, 1), "2^126").text, "340282366920938463463374607431768211456"));

  uint64_t given[40], values[2 * 40], primes[FACTORSIEVE_MAX_PRIMES];
  uint8_t exponents[FACTORSIEVE_MAX_PRIMES];
  size_t count;
  for (uint64_t i = 0; i < 40; i++) {
    KEEPS_STATE(WORKS(factorsieve_factor(given[i] = UINT64_MAX - 2 * i, primes, exponents, FACTORSIEVE_MAX_PRIMES, &count)));
    mix(primes, 8 * count);
  }
  factorsieve_job list = {.size = sizeof list, .integers = given, .integer_count = 40};
  KEEPS_STATE(WORKS(factorsieve_columns(engine, &list, "greatest_prime, sigma/3", values, 40, &count)));
  EXPECT(values[0] == 6700417);
  mix(values, sizeof values);

  factorsieve_total total = {.size = sizeof total};
  KEEPS_STATE(FAILS(factorsieve_sum(engine, &list, "exp(n)", &total), FACTORSIEVE_UNDEFINED, "overflow"));
  KEEPS_STATE(REFUSED(factorsieve_sum(engine, &list, "mobios", &total), "mobius"));
  KEEPS_STATE(REFUSED(factorsieve_sum(engine, &list, "1e-999", &total), "too small"));
  factorsieve_callbacks callbacks = {.size = sizeof callbacks, .step = step, .save_seconds = NAN};
  KEEPS_STATE(REFUSED(factorsieve_fold(engine, &list, &callbacks), "NaN"));
}

static int32_t disturb(void *context, void *part, uint64_t terms_done) {
  (void)context, (void)part, (void)terms_done;
  return fesetround(FE_DOWNWARD) || feraiseexcept(FE_DIVBYZERO);
}

/* As with any C function, what `merge` does to the state is still there afterwards. */
static void merge_may_change_the_state(factorsieve_engine *engine) {
  enter(1);
  factorsieve_job job = terms(E16, 50000, 1);
  factorsieve_callbacks callbacks = {.size = sizeof callbacks, .part_size = 8, .columns = "phi,factors", .step = step, .merge = disturb};
  WORKS(factorsieve_fold(engine, &job, &callbacks));
  EXPECT(fegetround() == FE_DOWNWARD && fetestexcept(FE_ALL_EXCEPT) == FE_DIVBYZERO);
}

int main(void) {
  uint64_t first_hash = 0, runs = 0;
  for (uint64_t kernel = 1; kernel <= FACTORSIEVE_KERNEL_NEON; kernel++)
    for (uint64_t method = 1; method <= FACTORSIEVE_METHOD_DIRECT; method++)
      for (uint64_t threads = 1; threads <= 2; threads++) {
        factorsieve_options options = {.size = sizeof options, .threads = threads, .kernel = kernel, .method = method,
                                       .segment_size = 1 << 14};
        factorsieve_engine *engine;
        enter(sizeof states / sizeof *states - 1);
        KEEPS_STATE(factorsieve_status status = factorsieve_engine_new(&options, &engine));
        if (status == FACTORSIEVE_UNSUPPORTED) continue;
        /* One engine serves all states, so its workers start in one and meet the others. */
        for (size_t index = 0; index < sizeof states / sizeof *states; index++) {
          enter(index);
          hash = 0;
          run_all(engine);
          if (runs++ == 0) first_hash = hash;
          EXPECT(hash == first_hash);
        }
        merge_may_change_the_state(engine);
        factorsieve_engine_free(engine);
      }
  EXPECT(runs > 0);
  puts("ok");
  return 0;
}
