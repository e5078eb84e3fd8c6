/* What plandb uses of this header of macOS, which Zig leaves out. Only a cross-build reads it. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

ssize_t getxattr(const char *path, const char *name, void *value, size_t size, uint32_t position, int options);
int fsetxattr(int descriptor, const char *name, const void *value, size_t size, uint32_t position, int options);
int fremovexattr(int descriptor, const char *name, int options);
