! The Fortran interface of factorsieve; factorsieve.h documents each item.
!
! Compile this file with your program, since module files differ between compilers. Fortran has
! no unsigned integers: values from 2^63 on appear negative, with the same bits. All text that you
! pass must end in c_null_char.
module factorsieve
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int32_t), parameter :: FACTORSIEVE_OK = 0, FACTORSIEVE_INVALID_ARGUMENT = 1, &
    FACTORSIEVE_SHORT_BUFFER = 2, FACTORSIEVE_UNSUPPORTED = 3, FACTORSIEVE_NO_RESOURCES = 4, &
    FACTORSIEVE_CANCELLED = 5, FACTORSIEVE_INTERNAL_ERROR = 6, FACTORSIEVE_OVERFLOW = 7, &
    FACTORSIEVE_UNDEFINED = 8, FACTORSIEVE_STOPPED = 9, FACTORSIEVE_BAD_CHECKPOINT = 10, &
    FACTORSIEVE_IO_ERROR = 11
  integer(c_int64_t), parameter :: FACTORSIEVE_KERNEL_AVX512 = 1, FACTORSIEVE_KERNEL_AVX2 = 2, &
    FACTORSIEVE_KERNEL_PORTABLE = 3, FACTORSIEVE_KERNEL_NEON = 4
  integer(c_int64_t), parameter :: FACTORSIEVE_METHOD_SIEVE = 1, FACTORSIEVE_METHOD_DIRECT = 2
  integer(c_int64_t), parameter :: FACTORSIEVE_METHOD_TREE = 3
  integer(c_int64_t), parameter :: FACTORSIEVE_FILTER_PRIMES = 1, &
    FACTORSIEVE_FILTER_SQUAREFREE = 2, FACTORSIEVE_FILTER_SMOOTH = 4, FACTORSIEVE_FILTER_ROUGH = 8, &
    FACTORSIEVE_FILTER_OMEGA = 16, FACTORSIEVE_FILTER_BIG_OMEGA = 32
  integer(c_size_t), parameter :: FACTORSIEVE_MAX_PRIMES = 15
  integer(c_size_t), parameter :: FACTORSIEVE_MAX_WIDE_PRIMES = 26

  ! A kind such as c_intptr_t is only a label, and not every compiler makes it the number of bytes.
  integer, parameter, private :: POINTER_BYTES = bit_size(0_c_intptr_t) / 8

  ! Each type starts out with its size set and its other fields zero.
  type, bind(c) :: factorsieve_options
    integer(c_int64_t) :: size = 56
    integer(c_int64_t) :: threads = 0, memory = 0, segment_size = 0, block_size = 0
    integer(c_int64_t) :: kernel = 0, method = 0
  end type

  type, bind(c) :: factorsieve_job
    integer(c_int64_t) :: size = 112 + 5 * POINTER_BYTES
    integer(c_int64_t) :: first = 0, last = 0, modulus = 0, residue = 0
    integer(c_int64_t) :: shard_index = 0, shard_count = 0
    integer(c_int64_t) :: filters = 0, smooth = 0, rough = 0, omega = 0, big_omega = 0
    type(c_ptr) :: cancel = c_null_ptr, where = c_null_ptr, integers = c_null_ptr
    integer(c_size_t) :: integer_count = 0
    integer(c_int64_t) :: most_rows = 0, open_ended = 0
    type(c_ptr) :: checkpoint = c_null_ptr
  end type

  type, bind(c) :: factorsieve_summary
    integer(c_int64_t) :: size = 200
    integer(c_int64_t) :: integers = 0, primes = 0, squarefree = 0
    integer(c_int64_t) :: prime_divisors = 0, prime_factors = 0
    integer(c_int64_t) :: mobius_sum = 0, liouville_sum = 0, checksum = 0
    integer(c_int64_t) :: omega_histogram(0:15) = 0
  end type

  type, bind(c) :: factorsieve_batch
    integer(c_int64_t) :: size = 16 + 5 * POINTER_BYTES
    integer(c_int64_t) :: count = 0
    type(c_ptr) :: integers = c_null_ptr, offsets = c_null_ptr
    type(c_ptr) :: primes = c_null_ptr, exponents = c_null_ptr, columns = c_null_ptr
  end type

  type, bind(c) :: factorsieve_total
    integer(c_int64_t) :: size = 96
    real(c_double) :: value = 0
    integer(c_int64_t) :: integer = 0, fits = 0
    character(kind=c_char) :: text(64) = c_null_char
  end type

  type, bind(c) :: factorsieve_callbacks
    integer(c_int64_t) :: size = 16 + 8 * POINTER_BYTES
    real(c_double) :: save_seconds = 0
    type(c_ptr) :: context = c_null_ptr
    integer(c_size_t) :: part_size = 0
    type(c_ptr) :: columns = c_null_ptr
    type(c_funptr) :: step = c_null_funptr, merge = c_null_funptr, release = c_null_funptr
    type(c_ptr) :: checkpoint = c_null_ptr
    type(c_funptr) :: before_save = c_null_funptr
  end type

  ! Points an integer or a real array at a batch's column, counted from 1.
  interface factorsieve_batch_column
    module procedure factorsieve_batch_integer_column, factorsieve_batch_real_column
  end interface
  private :: factorsieve_batch_integer_column, factorsieve_batch_real_column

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

    integer(c_int64_t) function factorsieve_engine_threads(engine) bind(c)
      import
      type(c_ptr), value :: engine
    end function

    integer(c_int32_t) function factorsieve_count(engine, job, summary) bind(c)
      import
      type(c_ptr), value :: engine
      type(factorsieve_job), intent(in) :: job
      type(factorsieve_summary), intent(inout) :: summary
    end function

    integer(c_int32_t) function factorsieve_sum(engine, job, formula, total) bind(c)
      import
      type(c_ptr), value :: engine
      type(factorsieve_job), intent(in) :: job
      character(kind=c_char), intent(in) :: formula(*)
      type(factorsieve_total), intent(inout) :: total
    end function

    ! The callbacks have no intent, so that the compiler expects what they point at to change.
    integer(c_int32_t) function factorsieve_fold(engine, job, callbacks) bind(c)
      import
      type(c_ptr), value :: engine
      type(factorsieve_job), intent(in) :: job
      type(factorsieve_callbacks) :: callbacks
    end function

    integer(c_int32_t) function factorsieve_checkpoint_open(path, job, task, state, state_size, checkpoint) bind(c)
      import
      character(kind=c_char), intent(in) :: path(*), task(*)
      type(factorsieve_job), intent(in) :: job
      type(c_ptr), value :: state
      integer(c_size_t), value :: state_size
      type(c_ptr), intent(out) :: checkpoint
    end function

    integer(c_int64_t) function factorsieve_checkpoint_terms_done(checkpoint) bind(c)
      import
      type(c_ptr), value :: checkpoint
    end function

    subroutine factorsieve_checkpoint_free(checkpoint) bind(c)
      import
      type(c_ptr), value :: checkpoint
    end subroutine

    integer(c_int32_t) function factorsieve_batches_of_columns(engine, job, names, batches) bind(c)
      import
      type(c_ptr), value :: engine
      type(factorsieve_job), intent(in) :: job
      character(kind=c_char), intent(in) :: names(*)
      type(c_ptr), intent(out) :: batches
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

    ! Declare values(capacity, the number of names).
    integer(c_int32_t) function factorsieve_columns(engine, job, names, values, capacity, count) bind(c)
      import
      type(c_ptr), value :: engine
      type(factorsieve_job), intent(in) :: job
      character(kind=c_char), intent(in) :: names(*)
      integer(c_int64_t), intent(out) :: values(*)
      integer(c_size_t), value :: capacity
      integer(c_size_t), intent(out) :: count
    end function

    integer(c_int32_t) function factorsieve_roots(engine, job, primes, roots, capacity, count) bind(c)
      import
      type(c_ptr), value :: engine
      type(factorsieve_job), intent(in) :: job
      integer(c_int64_t), intent(out) :: primes(*), roots(*)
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

    integer(c_int32_t) function factorsieve_factor_wide(low, high, primes, exponents, capacity, count) bind(c)
      import
      integer(c_int64_t), value :: low, high
      integer(c_int64_t), intent(out) :: primes(2, *)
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

    type(c_ptr) function factorsieve_next_notice() bind(c)
      import
    end function
  end interface

  private :: text_at

contains

  ! The message of this thread's last failed call.
  function factorsieve_error_message() result(message)
    character(:), allocatable :: message

    message = text_at(factorsieve_last_error())
  end function

  ! Takes the oldest note or warning that this thread's calls have given. It is '' if none is left.
  function factorsieve_notice() result(message)
    character(:), allocatable :: message

    message = text_at(factorsieve_next_notice())
  end function

  function text_at(address) result(message)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: message
    character(kind=c_char), pointer :: characters(:)

    message = ''
    if (.not. c_associated(address)) return
    call c_f_pointer(address, characters, [huge(0)])
    do while (characters(len(message) + 1) /= c_null_char)
      message = message // characters(len(message) + 1)
    end do
  end function

  ! Points arrays at a batch that has factors. Those of integers(i) are the entries offsets(i) + 1
  ! to offsets(i + 1) of primes and exponents. Workers call it at once, so it is recursive.
  recursive subroutine factorsieve_batch_arrays(batch, integers, offsets, primes, exponents)
    type(factorsieve_batch), intent(in) :: batch
    integer(c_int64_t), pointer, intent(out) :: integers(:), primes(:)
    integer(c_int32_t), pointer, intent(out) :: offsets(:)
    integer(c_int8_t), pointer, intent(out) :: exponents(:)

    call c_f_pointer(batch%integers, integers, [batch%count])
    call c_f_pointer(batch%offsets, offsets, [batch%count + 1])
    call c_f_pointer(batch%primes, primes, [offsets(batch%count + 1)])
    call c_f_pointer(batch%exponents, exponents, [offsets(batch%count + 1)])
  end subroutine

  recursive subroutine factorsieve_batch_integer_column(batch, column, values)
    type(factorsieve_batch), intent(in) :: batch
    integer, intent(in) :: column
    integer(c_int64_t), pointer, intent(out) :: values(:)
    type(c_ptr), pointer :: columns(:)

    call c_f_pointer(batch%columns, columns, [column])
    call c_f_pointer(columns(column), values, [batch%count])
  end subroutine

  recursive subroutine factorsieve_batch_real_column(batch, column, values)
    type(factorsieve_batch), intent(in) :: batch
    integer, intent(in) :: column
    real(c_double), pointer, intent(out) :: values(:)
    type(c_ptr), pointer :: columns(:)

    call c_f_pointer(batch%columns, columns, [column])
    call c_f_pointer(columns(column), values, [batch%count])
  end subroutine
end module
