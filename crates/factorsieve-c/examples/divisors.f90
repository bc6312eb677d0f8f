! The Mertens function at a million from a summary, and the sum of tau(n) from batches.
program divisors
  use factorsieve
  implicit none
  type(c_ptr) :: engine, batches
  type(factorsieve_job) :: job
  type(factorsieve_summary) :: summary
  type(factorsieve_batch) :: batch
  integer(c_int64_t), pointer :: integers(:), primes(:)
  integer(c_int32_t), pointer :: offsets(:)
  integer(c_int8_t), pointer :: exponents(:)
  integer(c_int64_t) :: i, total

  job = factorsieve_job(first=1, last=1000000)
  call check(factorsieve_engine_new(factorsieve_options(), engine))
  call check(factorsieve_count(engine, job, summary))

  total = 0
  call check(factorsieve_batches_new(engine, job, batches))
  do
    call check(factorsieve_batches_next(batches, batch))
    if (batch%count == 0) exit
    call factorsieve_batch_arrays(batch, integers, offsets, primes, exponents)
    do i = 1, batch%count
      total = total + product(exponents(offsets(i) + 1:offsets(i + 1)) + 1_c_int64_t)
    end do
  end do
  call factorsieve_batches_free(batches)
  call factorsieve_engine_free(engine)
  print '(i0, 1x, i0)', summary%mobius_sum, total

contains

  subroutine check(status)
    integer(c_int32_t), intent(in) :: status
    if (status /= FACTORSIEVE_OK) error stop factorsieve_error_message()
  end subroutine
end program
