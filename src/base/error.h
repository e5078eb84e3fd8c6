/* The one error value of the C layers. */
#pragma once

#include <stddef.h>

typedef enum pdb_code {
  PDB_OK,
  PDB_BAD_REQUEST,
  PDB_NOT_FOUND,
  PDB_CONFLICT,
  PDB_CYCLE,
  PDB_NOT_HOLDER,
  PDB_REFUSED,
  PDB_LIMIT,
  PDB_BUSY,
  PDB_INTERNAL_ERROR,
} pdb_code;

enum { PDB_MESSAGE_SIZE = 2048 };

typedef struct pdb_error {
  pdb_code code;
  char message[PDB_MESSAGE_SIZE]; /* what went wrong, and why */
  char hint[PDB_MESSAGE_SIZE];    /* what to try next; may be empty */
  size_t item;                    /* in a batch, the task at fault, from 1; else 0 */
  size_t dep;                     /* and which of its dependencies, from 1; else 0 */
} pdb_error;

/* The stable name that callers see, such as "not_found". */
const char *pdb_code_name(pdb_code code);
