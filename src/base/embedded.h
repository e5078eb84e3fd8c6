/* Files that the build compiles into the program (see cmake/embed.lua). */
#pragma once

#include <stddef.h>

typedef struct EmbeddedFile {
  const char *name;
  const char *bytes; /* followed by a NUL */
  size_t size;
} EmbeddedFile;

typedef struct EmbeddedFolder {
  const EmbeddedFile *files; /* sorted by name */
  size_t count;
} EmbeddedFolder;
