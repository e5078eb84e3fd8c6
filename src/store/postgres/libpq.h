/* libpq, loaded only when it is needed: linking it would double the start-up of every command. */
#pragma once

#include <libpq-fe.h>

/* clang-format off */
#define LIBPQ_FUNCTIONS(X) \
  X(PQconnectdbParams) X(PQfinish) X(PQstatus) X(PQerrorMessage) X(PQsocket) X(PQbackendPID) X(PQparameterStatus) \
  X(PQsetNoticeProcessor) X(PQenterPipelineMode) X(PQexitPipelineMode) X(PQpipelineSync) X(PQexec) X(PQsendPrepare) \
  X(PQsendQueryPrepared) X(PQsendQueryParams) X(PQgetResult) X(PQconsumeInput) X(PQnotifies) X(PQfreemem) X(PQclear) \
  X(PQresultStatus) X(PQresultErrorField) X(PQresultErrorMessage) X(PQcmdTuples) X(PQntuples) X(PQnfields) X(PQfname) \
  X(PQftype) X(PQgetisnull) X(PQgetvalue) X(PQgetlength)
/* clang-format on */

#define LIBPQ_MEMBER(name) __typeof__(name) *name; /* NOLINT(bugprone-macro-parentheses) */
extern struct Libpq { LIBPQ_FUNCTIONS(LIBPQ_MEMBER) } libpq;

/* Fills in `libpq`, or fails with what to install. */
void libpq_load(void);
