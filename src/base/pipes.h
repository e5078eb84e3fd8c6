/* Pipes, and writing to them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A pipe that no other program inherits. False, with errno set, if there is none. */
bool open_pipe(int ends[2], int flags);

/* Blocks until every byte is written. False, with errno set, if one cannot be. */
bool write_all(int descriptor, const char *bytes, size_t size);
