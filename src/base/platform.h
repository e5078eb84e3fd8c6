/*
 * What this system offers beyond POSIX. Each use has a fallback, and -DPLANDB_PORTABLE=ON builds the fallbacks on Linux
 * too, so that they can be tested there.
 */
#pragma once

#include <unistd.h> /* which also tells the C library's name */

#if defined(__linux__) && !defined(PLANDB_PORTABLE)
#define USE_LINUX
#endif

#if defined(__APPLE__) && !defined(PLANDB_PORTABLE)
#define USE_MACOS
#endif

#if defined(__GLIBC__) && !defined(PLANDB_PORTABLE)
#define USE_GLIBC
#elif defined(__APPLE__) /* where only a program has the variable, and the Lua module is none */
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#else
extern char **environ; /* POSIX leaves its declaration to the program */
#endif

/* The times of a struct stat, in nanoseconds. */
#define NANOSECONDS(time) ((int64_t)(time).tv_sec * 1000000000 + (time).tv_nsec)
#ifdef __APPLE__
#define MODIFIED_NS(status) NANOSECONDS((status).st_mtimespec)
#define CHANGED_NS(status) NANOSECONDS((status).st_ctimespec)
#else
#define MODIFIED_NS(status) NANOSECONDS((status).st_mtim)
#define CHANGED_NS(status) NANOSECONDS((status).st_ctim)
#endif
