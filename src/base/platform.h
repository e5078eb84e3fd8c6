/*
 * What this system offers beyond POSIX. Each use has a fallback, and -DPLANDB_PORTABLE=ON builds the fallbacks on Linux
 * too, so that they can be tested there.
 */
#pragma once

#include <unistd.h> /* which also tells the C library's name */

#if defined(__linux__) && !defined(PLANDB_PORTABLE)
#define USE_LINUX
#endif

#if defined(__GLIBC__) && !defined(PLANDB_PORTABLE)
#define USE_GLIBC
#else
extern char **environ; /* POSIX leaves its declaration to the program */
#endif
