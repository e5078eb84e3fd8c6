/* The PostgreSQL driver. */
#pragma once

#include "store/store.h"

void postgres_open(Store **store, const char *url, bool create);

/* `text` with the URL's password replaced by stars. */
const char *postgres_hide_password(const char *text, const char *url);
