/* This machine's clocks, in milliseconds. */
#pragma once

#include <stdint.h>

/* Since the epoch. */
int64_t clock_wall(void);

/* Since some fixed moment; never jumps. */
int64_t clock_steady(void);
