! The Fortran interface of factorsieve; factorsieve.h documents each item.
!
! Compile this file with your program, since module files differ between compilers. Fortran has
! no unsigned integers: values from 2^63 on appear negative, with the same bits.
module factorsieve
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int32_t), parameter :: FACTORSIEVE_OK = 0, FACTORSIEVE_INVALID_ARGUMENT = 1, &
    FACTORSIEVE_SHORT_BUFFER = 2, FACTORSIEVE_UNSUPPORTED = 3, FACTORSIEVE_NO_RESOURCES = 4, &
    FACTORSIEVE_CANCELLED = 5, FACTORSIEVE_INTERNAL_ERROR = 6, FACTORSIEVE_OVERFLOW = 7
  integer(c_int64_t), parameter :: FACTORSIEVE_KERNEL_AVX512 = 1, FACTORSIEVE_KERNEL_AVX2 = 2, &
    FACTORSIEVE_KERNEL_PORTABLE = 3, FACTORSIEVE_KERNEL_NEON = 4
  integer(c_int64_t), parameter :: FACTORSIEVE_METHOD_SIEVE = 1, FACTORSIEVE_METHOD_DIRECT = 2
  integer(c_int64_t), parameter :: FACTORSIEVE_FILTER_PRIMES = 1, &
    FACTORSIEVE_FILTER_SQUAREFREE = 2, FACTORSIEVE_FILTER_SMOOTH = 4, FACTORSIEVE_FILTER_ROUGH = 8, &
    FACTORSIEVE_FILTER_OMEGA = 16, FACTORSIEVE_FILTER_BIG_OMEGA = 32
  integer(c_size_t), parameter :: FACTORSIEVE_MAX_PRIMES = 15

  ! Each type starts out with its size set and its other fields zero.
  type, bind(c) :: factorsieve_options
    integer(c_int64_t) :: size = 56
    integer(c_int64_t) :: threads = 0, memory = 0, segment_size = 0, block_size = 0
    integer(c_int64_t) :: kernel = 0, method = 0
  end type

  type, bind(c) :: factorsieve_job
    integer(c_int64_t) :: size = 96 + c_intptr_t
    integer(c_int64_t) :: first = 0, last = 0, modulus = 0, residue = 0
    integer(c_int64_t) :: shard_index = 0, shard_count = 0
    integer(c_int64_t) :: filters = 0, smooth = 0, rough = 0, omega = 0, big_omega = 0
    type(c_ptr) :: cancel = c_null_ptr
  end type

  type, bind(c) :: factorsieve_summary
    integer(c_int64_t) :: size = 200
    integer(c_int64_t) :: integers = 0, primes = 0, squarefree = 0
    integer(c_int64_t) :: prime_divisors = 0, prime_factors = 0
    integer(c_int64_t) :: mobius_sum = 0, liouville_sum = 0, checksum = 0
    integer(c_int64_t) :: omega_histogram(0:15) = 0
  end type

  type, bind(c) :: factorsieve_batch
    integer(c_int64_t) :: size = 16 + 4 * c_intptr_t
    integer(c_int64_t) :: count = 0
    type(c_ptr) :: integers = c_null_ptr, offsets = c_null_ptr
    type(c_ptr) :: primes = c_null_ptr, exponents = c_null_ptr
  end type

  interface
    integer(c_int32_t) function factorsieve_engine_new(options, engine) bind(c)
      import
      type(factorsieve_options), intent(in) :: options
      type(c_ptr), intent(out) :: engine
    end function

    subroutine factorsieve_engine_free(engine) bind(c)
      import
      type(c_ptr), value :: engine
    end subroutine

    integer(c_int32_t) function factorsieve_count(engine, job, summary) bind(c)
      import
      type(c_ptr), value :: engine
      type(factorsieve_job), intent(in) :: job
      type(factorsieve_summary), intent(inout) :: summary
    end function

    integer(c_int32_t) function factorsieve_batches_new(engine, job, batches) bind(c)
      import
      type(c_ptr), value :: engine
      type(factorsieve_job), intent(in) :: job
      type(c_ptr), intent(out) :: batches
    end function

    integer(c_int32_t) function factorsieve_batches_next(batches, batch) bind(c)
      import
      type(c_ptr), value :: batches
      type(factorsieve_batch), intent(inout) :: batch
    end function

    subroutine factorsieve_batches_free(batches) bind(c)
      import
      type(c_ptr), value :: batches
    end subroutine

    ! names must end in c_null_char. Declare values(capacity, the number of names).
    integer(c_int32_t) function factorsieve_columns(engine, job, names, values, capacity, count) bind(c)
      import
      type(c_ptr), value :: engine
      type(factorsieve_job), intent(in) :: job
      character(kind=c_char), intent(in) :: names(*)
      integer(c_int64_t), intent(out) :: values(*)
      integer(c_size_t), value :: capacity
      integer(c_size_t), intent(out) :: count
    end function

    type(c_ptr) function factorsieve_function_name(index) bind(c)
      import
      integer(c_size_t), value :: index
    end function

    integer(c_int32_t) function factorsieve_factor(n, primes, exponents, capacity, count) bind(c)
      import
      integer(c_int64_t), value :: n
      integer(c_int64_t), intent(out) :: primes(*)
      integer(c_int8_t), intent(out) :: exponents(*)
      integer(c_size_t), value :: capacity
      integer(c_size_t), intent(out) :: count
    end function

    integer(c_int32_t) function factorsieve_cancel_new(cancel) bind(c)
      import
      type(c_ptr), intent(out) :: cancel
    end function

    integer(c_int32_t) function factorsieve_cancel_set(cancel) bind(c)
      import
      type(c_ptr), value :: cancel
    end function

    subroutine factorsieve_cancel_free(cancel) bind(c)
      import
      type(c_ptr), value :: cancel
    end subroutine

    type(c_ptr) function factorsieve_last_error() bind(c)
      import
    end function
  end interface

contains

  ! The message of this thread's last failed call.
  function factorsieve_error_message() result(message)
    character(:), allocatable :: message
    character(kind=c_char), pointer :: characters(:)

    call c_f_pointer(factorsieve_last_error(), characters, [huge(0)])
    message = ''
    do while (characters(len(message) + 1) /= c_null_char)
      message = message // characters(len(message) + 1)
    end do
  end function

  ! Points arrays at a batch that is not empty. The factors of integers(i) are the entries
  ! offsets(i) + 1 to offsets(i + 1) of primes and exponents.
  subroutine factorsieve_batch_arrays(batch, integers, offsets, primes, exponents)
    type(factorsieve_batch), intent(in) :: batch
    integer(c_int64_t), pointer, intent(out) :: integers(:), primes(:)
    integer(c_int32_t), pointer, intent(out) :: offsets(:)
    integer(c_int8_t), pointer, intent(out) :: exponents(:)

    call c_f_pointer(batch%integers, integers, [batch%count])
    call c_f_pointer(batch%offsets, offsets, [batch%count + 1])
    call c_f_pointer(batch%primes, primes, [offsets(batch%count + 1)])
    call c_f_pointer(batch%exponents, exponents, [offsets(batch%count + 1)])
  end subroutine
end module
