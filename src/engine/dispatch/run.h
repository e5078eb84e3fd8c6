/* The life of one operation: check its arguments, find its project, run it, write out what it changed. */
#pragma once

#include "engine/core/op.h"

/* Runs op->request from start to commit. On failure, and after a dry run, op->in_transaction stays set. */
void op_run(Op *op);
