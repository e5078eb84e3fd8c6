/* This machine's clocks, in milliseconds. */
#pragma once

#include <stdint.h>

/* Since the epoch. */
int64_t clock_wall(void);

/* Since some fixed moment; never jumps. */
int64_t clock_steady(void);

enum { CLOCK_TEXT_SIZE = sizeof "2000-01-01T00:00:00.000Z" };

/* RFC 3339 in UTC, for times from 1970 to 9999; others are clamped. */
void clock_format(int64_t milliseconds, char text[static CLOCK_TEXT_SIZE]);
