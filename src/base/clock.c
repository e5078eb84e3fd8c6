#include "base/clock.h"

#include <string.h>
#include <time.h>

static int64_t read_clock(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int64_t clock_wall(void) {
  return read_clock(CLOCK_REALTIME);
}

int64_t clock_steady(void) {
#ifdef CLOCK_UPTIME_RAW /* macOS's other clock runs on while the machine sleeps, which would time out every job */
  return read_clock(CLOCK_UPTIME_RAW);
#else
  return read_clock(CLOCK_MONOTONIC);
#endif
}

static void put_digits(char *end, int64_t number) {
  for (; number; number /= 10)
    *--end = (char)('0' + number % 10);
}

/* By hand, because gmtime reads the time zone's file, which would slow every command. */
void clock_format(int64_t milliseconds, char text[static CLOCK_TEXT_SIZE]) {
  const int64_t last = 253402300799999;
  milliseconds = milliseconds < 0 ? 0 : milliseconds > last ? last : milliseconds;
  /* Count from 1 March of the year 0, so that a leap day ends its year, century and 400-year era. */
  int64_t day = milliseconds / 86400000 + 719468;
  int64_t century = (4 * day + 3) / 146097;
  day -= century * 146097 / 4;
  int64_t year = (4 * day + 3) / 1461;
  day -= year * 1461 / 4;
  int64_t month = (5 * day + 2) / 153;

  memcpy(text, "0000-00-00T00:00:00.000Z", CLOCK_TEXT_SIZE);
  put_digits(text + 4, century * 100 + year + (month >= 10));
  put_digits(text + 7, (month + 2) % 12 + 1);
  put_digits(text + 10, day - (153 * month + 2) / 5 + 1);
  put_digits(text + 13, milliseconds / 3600000 % 24);
  put_digits(text + 16, milliseconds / 60000 % 60);
  put_digits(text + 19, milliseconds / 1000 % 60);
  put_digits(text + 23, milliseconds % 1000);
}
