/* Where the running program's file is. */
#pragma once

#include <limits.h>
#include <stdbool.h>

/* Its absolute path, through every link. False if the system does not say, or the file is gone. */
bool find_own_program(char path[static PATH_MAX]);
