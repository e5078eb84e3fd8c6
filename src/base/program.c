#include "base/program.h"

#include "base/platform.h"

#include <stdint.h>
#include <stdlib.h>
#ifdef USE_MACOS
#include <mach-o/dyld.h>
#endif

bool find_own_program(char path[static PATH_MAX]) {
#if defined(USE_LINUX)
  return realpath("/proc/self/exe", path) != NULL;
#elif defined(USE_MACOS)
  char given[PATH_MAX];
  return _NSGetExecutablePath(given, &(uint32_t){sizeof given}) == 0 && realpath(given, path);
#else
  *path = '\0';
  return false;
#endif
}
