/* Preloaded into a program, this holds it at its exit until its stdin closes. Its other threads run on meanwhile. */
#include <stdio.h>

__attribute__((destructor)) static void linger(void) {
  puts("exiting");
  fflush(stdout);
  while (getchar() != EOF) {
  }
}
