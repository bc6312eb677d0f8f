/* Linked into another test, it makes that round upward and trap every exception from its start. */
#define _GNU_SOURCE
#include <fenv.h>

__attribute__((constructor)) static void set_traps(void) {
  fesetround(FE_UPWARD);
  feenableexcept(FE_ALL_EXCEPT);
}
