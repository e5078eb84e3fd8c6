/* What store.c needs of foresight.c. `store->foresight` is NULL until something is foreseen. */
#pragma once

#include "store/driver.h"

/* As store_each: from an answer that is there, or along with every read that is foreseen. */
void foresight_read(Store *store, Query query, RowTaker *take, void *context);

/* Forgets the answers that this statement may outdate; all of them if it is NULL. */
void foresight_outdate(Store *store, const char *sql);
