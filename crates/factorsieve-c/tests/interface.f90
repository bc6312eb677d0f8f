! Each type and function of the module against the library, which checks their sizes and order.
program interface
  use factorsieve
  implicit none
  type(c_ptr) :: engine, batches
  type(factorsieve_job) :: job
  type(factorsieve_total) :: total
  type(factorsieve_batch) :: batch
  type(factorsieve_callbacks) :: callbacks
  integer(c_int64_t), target :: given(4) = [41, 12, 7, 23]
  character(16), target :: condition = 'n > 10' // c_null_char
  integer(c_int64_t) :: primes(4), roots(4)
  integer(c_int64_t), pointer :: mobius(:)
  real(c_double), pointer :: halves(:)
  integer(c_size_t) :: count
  integer(c_int64_t) :: words(2, FACTORSIEVE_MAX_WIDE_PRIMES)
  integer(c_int8_t) :: copies(FACTORSIEVE_MAX_WIDE_PRIMES)

  call expect(job%size == c_sizeof(job) .and. batch%size == c_sizeof(batch))
  call expect(total%size == c_sizeof(total) .and. callbacks%size == c_sizeof(callbacks))
  call expect(factorsieve_engine_new(factorsieve_options(threads=3), engine) == FACTORSIEVE_OK)
  call expect(factorsieve_engine_threads(engine) == 3)
  call expect(factorsieve_checkpoint_terms_done(c_null_ptr) == 0)
  job%integers = c_loc(given)
  job%integer_count = size(given)
  job%where = c_loc(condition)

  call expect(factorsieve_sum(engine, job, 'phi' // c_null_char, total) == FACTORSIEVE_OK)
  call expect(total%fits == 1 .and. total%integer == 66 .and. nint(total%value) == 66 .and. total%text(2) == '6')
  call expect(factorsieve_sum(engine, job, '1/(n-12)' // c_null_char, total) == FACTORSIEVE_UNDEFINED)
  call expect(factorsieve_roots(engine, job, primes, roots, 4_c_size_t, count) == FACTORSIEVE_OK)
  call expect(count == 2 .and. all(primes(:2) == [41, 23]) .and. all(roots(:2) == [6, 5]))

  call expect(factorsieve_batches_of_columns(engine, job, 'mobius, n/2' // c_null_char, batches) == FACTORSIEVE_OK)
  call expect(factorsieve_batches_next(batches, batch) == FACTORSIEVE_OK)
  call factorsieve_batch_column(batch, 1, mobius)
  call factorsieve_batch_column(batch, 2, halves)
  call expect(all(mobius == [-1, 0, -1]) .and. all(nint(2 * halves) == [41, 12, 23]))
  call factorsieve_batches_free(batches)
  job%most_rows = 2
  call expect(factorsieve_sum(engine, job, 'max(d for d in divisors if d < n)' // c_null_char, total) == FACTORSIEVE_OK)
  call expect(total%integer == 1 + 6)
  call expect(factorsieve_notice() == '')
  call expect(factorsieve_sum(engine, job, 'exp(log(n)) == n' // c_null_char, total) == FACTORSIEVE_OK)
  call expect(index(factorsieve_notice(), 'warning: at n = 41,') == 1)
  call expect(factorsieve_notice() == '')
  call factorsieve_engine_free(engine)
  call expect(factorsieve_factor_wide(1_c_int64_t, 1_c_int64_t, words, copies, FACTORSIEVE_MAX_WIDE_PRIMES, count) == 0)
  call expect(count == 2 .and. all(words(1, :2) == [274177_c_int64_t, 67280421310721_c_int64_t]))
  call expect(all(words(2, :2) == 0) .and. all(copies(:2) == 1))
  print '(a)', 'ok'

contains

  subroutine expect(holds)
    logical, intent(in) :: holds
    if (.not. holds) error stop 'a check failed: ' // factorsieve_error_message()
  end subroutine
end program
