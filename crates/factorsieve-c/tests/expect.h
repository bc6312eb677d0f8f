/* Checks that end the program with their line. */
#include <factorsieve.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition)                                                                      \
  if (!(condition)) {                                                                          \
    fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, factorsieve_last_error());     \
    exit(1);                                                                                   \
  }
#define FAILS(call, status, words) EXPECT((call) == status && strstr(factorsieve_last_error(), words))
#define REFUSED(call, words) FAILS(call, FACTORSIEVE_INVALID_ARGUMENT, words)
#define WORKS(call) EXPECT((call) == FACTORSIEVE_OK)
