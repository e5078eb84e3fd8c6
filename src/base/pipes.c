#include "base/pipes.h"

#include "base/platform.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

bool open_pipe(int ends[2], int flags) {
#ifdef USE_LINUX
  return pipe2(ends, O_CLOEXEC | flags) == 0;
#else
  if (pipe(ends) != 0)
    return false;
  for (int end = 0; end < 2; end++) {
    fcntl(ends[end], F_SETFD, FD_CLOEXEC);
    fcntl(ends[end], F_SETFL, flags);
  }
  return true;
#endif
}

bool write_all(int descriptor, const char *bytes, size_t size) {
  while (size > 0) {
    ssize_t written = write(descriptor, bytes, size);
    if (written < 0 && errno != EINTR)
      return false;
    bytes += written > 0 ? written : 0;
    size -= written > 0 ? (size_t)written : 0;
  }
  return true;
}
