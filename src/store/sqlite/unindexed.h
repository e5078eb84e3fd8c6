/* Matching texts that are outside the index as if they were in it: see store_sift. */
#pragma once

#include "store/store.h"

List *sqlite_sift(Store *store, const List *words, const char *sql, const char *parameter);
List *sqlite_score(Store *store, const List *words, const List *texts);
