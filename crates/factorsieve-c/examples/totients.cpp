// The sum of Euler's totient up to a million, from batches of factorizations.
#include <factorsieve.h>

#include <cstdint>
#include <iostream>
#include <memory>
#include <stdexcept>

static void check(factorsieve_status status) {
  if (status != FACTORSIEVE_OK) throw std::runtime_error(factorsieve_last_error());
}

int main() {
  factorsieve_engine *raw_engine;
  check(factorsieve_engine_new(nullptr, &raw_engine));
  std::shared_ptr<factorsieve_engine> engine(raw_engine, factorsieve_engine_free);

  factorsieve_job job{};
  job.size = sizeof job;
  job.last = 1000000;
  factorsieve_batches *raw_batches;
  check(factorsieve_batches_new(engine.get(), &job, &raw_batches));
  std::shared_ptr<factorsieve_batches> batches(raw_batches, factorsieve_batches_free);

  factorsieve_batch batch{};
  batch.size = sizeof batch;
  std::uint64_t sum = 0;
  do {
    check(factorsieve_batches_next(batches.get(), &batch));
    for (std::uint64_t i = 0; i < batch.count; ++i) {
      std::uint64_t phi = batch.integers[i];
      for (auto k = batch.offsets[i]; k < batch.offsets[i + 1]; ++k) phi -= phi / batch.primes[k];
      sum += phi;
    }
  } while (batch.count > 0);
  std::cout << sum << '\n';
}
