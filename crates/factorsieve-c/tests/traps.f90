! Built with traps or with -Ofast, it prints the same as without. The integers come from PARI/GP.
program traps
  use factorsieve
  use, intrinsic :: ieee_exceptions
  implicit none
  type(c_ptr) :: engine
  type(factorsieve_summary) :: summary
  type(factorsieve_job), parameter :: progression = factorsieve_job(first=1000000000001_c_int64_t, &
    last=1000196545464_c_int64_t, modulus=65537, residue=mod(1000000000001_c_int64_t, 65537_c_int64_t))
  integer(c_int64_t) :: kernel, method, threads
  character(200) :: line, first = ''
  logical :: raised(size(ieee_all))

  do kernel = 1, FACTORSIEVE_KERNEL_NEON
    do method = 1, FACTORSIEVE_METHOD_DIRECT
      do threads = 1, 2
        if (factorsieve_engine_new(factorsieve_options(threads=threads, kernel=kernel, method=method), engine) &
            == FACTORSIEVE_UNSUPPORTED) cycle
        if (factorsieve_count(engine, progression, summary) /= FACTORSIEVE_OK) error stop 'count failed'
        if (summary%primes /= 118 .or. summary%prime_factors /= 13088) error stop 'the count is wrong'
        line = total('carmichael', 1, 200000) // total('if(n>1, 1/log(n), 0)', 1, 1000) // total('exp(-n)', 720, 729)
        if (first == '') first = line
        if (line /= first) error stop 'the settings changed a sum'
        call factorsieve_engine_free(engine)
      end do
    end do
  end do
  ! A flag that is left raised would end every run with a note from the Fortran runtime.
  call ieee_get_flag(ieee_all, raised)
  if (any(raised)) error stop 'the engine left a flag raised'
  print '(a)', trim(first)

contains

  function total(formula, from, to) result(text)
    character(*), intent(in) :: formula
    integer, intent(in) :: from, to
    character(:), allocatable :: text
    type(factorsieve_total) :: found
    integer :: i

    if (factorsieve_sum(engine, factorsieve_job(first=from, last=to), formula // c_null_char, found) &
        /= FACTORSIEVE_OK) error stop 'a sum failed'
    text = ''
    do i = 1, findloc(found%text, c_null_char, 1) - 1
      text = text // found%text(i)
    end do
    text = text // ' '
  end function
end program
