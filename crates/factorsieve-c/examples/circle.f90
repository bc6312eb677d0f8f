! circle.c in Fortran: the lattice points (x, y) with x^2 + y^2 from FIRST to LAST, on all cores.
! Usage: circle_fortran FIRST LAST [CHECKPOINT]
module lattice
  use factorsieve
  implicit none
contains

  ! All workers run this at once. Being recursive gives each its own local variables.
  recursive integer(c_int32_t) function count_points(context, worker, points, batch) bind(c)
    type(c_ptr), value :: context
    integer(c_int64_t), value :: worker
    integer(c_int64_t), intent(inout) :: points
    type(factorsieve_batch), intent(in) :: batch
    integer(c_int64_t), pointer :: integers(:), primes(:)
    integer(c_int32_t), pointer :: offsets(:)
    integer(c_int8_t), pointer :: exponents(:)
    integer(c_int64_t) :: i, k, ways

    call factorsieve_batch_arrays(batch, integers, offsets, primes, exponents)
    do i = 1, batch%count
      ways = 4
      do k = offsets(i) + 1, offsets(i + 1)
        if (modulo(primes(k), 4_c_int64_t) == 1) ways = ways * (exponents(k) + 1)
        if (modulo(primes(k), 4_c_int64_t) == 3 .and. btest(exponents(k), 0)) ways = 0
      end do
      points = points + ways
    end do
    count_points = 0
  end function

  integer(c_int32_t) function add_part(total, points, terms_done) bind(c)
    integer(c_int64_t), intent(inout) :: total
    integer(c_int64_t), intent(in) :: points
    integer(c_int64_t), value :: terms_done

    total = total + points
    add_part = 0
  end function
end module

program circle
  use lattice
  implicit none
  integer(c_int64_t), target :: total = 0
  type(c_ptr) :: engine
  type(factorsieve_job) :: job
  type(factorsieve_callbacks) :: callbacks
  character(4096) :: argument

  call get_command_argument(1, argument)
  read (argument, *) job%first
  call get_command_argument(2, argument)
  read (argument, *) job%last
  callbacks%context = c_loc(total)
  callbacks%part_size = c_sizeof(total)
  callbacks%step = c_funloc(count_points)
  callbacks%merge = c_funloc(add_part)
  if (command_argument_count() > 2) then
    call get_command_argument(3, argument)
    call check(factorsieve_checkpoint_open(trim(argument) // c_null_char, job, 'circle' // c_null_char, &
                                           c_loc(total), c_sizeof(total), callbacks%checkpoint))
  end if
  call check(factorsieve_engine_new(factorsieve_options(), engine))
  call check(factorsieve_fold(engine, job, callbacks))
  call factorsieve_checkpoint_free(callbacks%checkpoint)
  call factorsieve_engine_free(engine)
  print '(i0)', total

contains

  subroutine check(status)
    integer(c_int32_t), intent(in) :: status
    if (status /= FACTORSIEVE_OK) error stop factorsieve_error_message()
  end subroutine
end program
